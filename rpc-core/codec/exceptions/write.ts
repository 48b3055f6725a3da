import { t } from '../../contract/t.js';
import type { ObjectShape, Type } from '../../contract/type.js';
import { messageOf, RemoteError } from '../../errors.js';
import { asField, Encoding } from '../encode.js';
import { TreeSink } from '../tree.js';
import { natural } from '../values/any.js';
import { fieldOf, type PlainObject } from '../values/objects.js';
import {
  declaredClasses,
  framesIn,
  genericExceptions,
  mostCauses,
  parseFrame,
  StackTrace,
  throwableFields,
  trueClass,
  trueFields,
} from './throwable.js';

type Field = readonly [name: string, type: Type, value: unknown];

/** An exception, reduced to what is sure to encode. */
interface Throwable {
  readonly className: string;
  readonly fields: readonly Field[];
}

const runtimeException = 'java.lang.RuntimeException';

/** Unchecked, and allowed by every Dubbo. An undeclared class beyond these would make Java run the call again. */
const alwaysAllowed = new Set([
  runtimeException,
  'java.lang.IllegalArgumentException',
  'java.lang.IllegalStateException',
  'java.lang.NullPointerException',
]);

/** Writes whatever was thrown. What does not fit is left out, so that the class and message always arrive. */
export function writeException(to: Encoding, thrown: unknown, declared: readonly Type[]): void {
  const chain = describeChain(thrown, declaredClasses(declared));
  for (const { className, fields } of chain) {
    to.sink.openObject({ className, fields: [...fields.map(([name]) => name), 'cause'] });
    for (const [, type, value] of fields) to.write(type, value);
  }
  to.sink.null();
  chain.forEach(() => to.sink.close('object'));
}

function describeChain(thrown: unknown, classes: readonly ObjectShape[]): Throwable[] {
  try {
    const chain = [thrown];
    for (let last = thrown; last instanceof Error && chain.length <= mostCauses; last = last.cause) {
      if (last.cause == null || chain.includes(last.cause)) break;
      chain.push(last.cause);
    }
    return chain.map((each) => describe(each instanceof Error ? each : bare(messageOf(each)), classes));
  } catch {
    return [describe(bare('an error whose properties cannot be read'), [])];
  }
}

const bare = (message: string) => new RemoteError('Error', message);

function describe(error: Error, classes: readonly ObjectShape[]): Throwable {
  const remote = error instanceof RemoteError ? error : undefined;
  const message = String(messageOf(error));
  const name = String(remote?.className ?? nameOf(error));
  const frames = remote?.remoteStack ?? framesIn(String(error.stack).replace(message, ''));
  const common: Field[] = [
    ['detailMessage', t.string, message],
    ['stackTrace', StackTrace, frames.slice(0, 1024).map((frame) => parseFrame(frame.slice(0, 1024)))],
  ];

  const shape =
    classes.find(({ className }) => className === name) ??
    classes.find(({ className }) => className.split(/[.$]/).at(-1) === name);
  if (shape) {
    const source = (remote ? { message, ...remote.fields } : error) as PlainObject;
    const own = Object.entries(shape.fields)
      .filter(([field]) => !throwableFields.has(field))
      .map(([field, type]): Field => [field, asField(type), fieldOf(source, field)]);
    if (own.every(([, type, value]) => fits(type, value))) {
      return { className: shape.className, fields: [...common, ...own] };
    }
  }

  // The objects that an error of some library holds, such as a request and its headers, may hold secrets.
  const entries = remote ? Object.entries(remote.fields) : Object.entries(error).filter(isDetail);
  const fields = Object.fromEntries(entries.filter(([, value]) => fits(natural.any, value)));
  common.push([trueClass, t.string, name], [trueFields, natural.record, fields]);
  if (!classes.some(({ className }) => className === genericExceptions[0])) {
    return { className: alwaysAllowed.has(name) ? name : runtimeException, fields: common };
  }
  const exceptionClass = name.includes('.') ? name : runtimeException;
  common.push(['exceptionClass', t.string, exceptionClass], ['exceptionMessage', t.string, message]);
  return { className: genericExceptions[0], fields: common };
}

/** A subclass that sets no `name` goes by its class. */
function nameOf(error: Error): string {
  return error.name === 'Error' ? error.constructor.name || error.name : error.name;
}

function isDetail([key, value]: [string, unknown]): boolean {
  return !['name', 'message', 'stack', 'cause'].includes(key) && (typeof value !== 'object' || value === null);
}

/** Tried without references, and with room for the chain above it, so that it holds in every format. */
function fits(type: Type, value: unknown): boolean {
  try {
    const trial = new Encoding(new TreeSink(false));
    trial.depth = mostCauses + 2;
    trial.write(type, value);
    return true;
  } catch {
    return false;
  }
}
