import type { Type, Value } from '../../contract/type.js';
import { RemoteError } from '../../errors.js';
import { fieldNamed } from '../composites.js';
import type { Decoding } from '../decode.js';
import { ValueError } from '../serialization.js';
import { natural } from '../values/any.js';
import { keyStep, misfit } from '../values/misfit.js';
import { setOwn, type PlainObject } from '../values/objects.js';
import { Composite, type Wire } from '../wire.js';
import {
  declaredClasses,
  framesIn,
  frameText,
  genericExceptions,
  mostCauses,
  StackTrace,
  throwableFields,
  trueClass,
  trueFields,
} from './throwable.js';

export function readException(from: Decoding, wire: Wire, declared: readonly Type[]): RemoteError {
  if (!isObject(wire)) throw misfit(wire, 'an exception');
  const chain = [wire];
  for (;;) {
    // Java writes "no cause" as the exception itself.
    const cause = fieldNamed(chain.at(-1)!, 'cause');
    if (!isObject(cause) || chain.includes(cause) || chain.length > mostCauses) break;
    chain.push(cause);
  }
  let error: RemoteError | undefined;
  for (const node of chain.reverse()) error = toRemoteError(from, node, declared, error);
  return error!;
}

function isObject(wire: Wire | undefined): wire is Composite {
  return wire instanceof Composite && wire.kind === 'object';
}

function toRemoteError(from: Decoding, node: Composite, declared: readonly Type[], cause: unknown): RemoteError {
  const text = (name: string) => {
    const value = fieldNamed(node, name);
    return typeof value === 'string' ? value : undefined;
  };
  const { className } = node.definition!;
  if (genericExceptions.includes(className) && text(trueClass) === undefined) {
    // The wrapper of a generic call. Its own message is the printed trace of what it wraps.
    const remoteStack = framesIn(text('detailMessage') ?? '');
    return new RemoteError(text('exceptionClass') ?? className, text('exceptionMessage') ?? '', { remoteStack, cause });
  }
  const frames = from.read(StackTrace, fieldNamed(node, 'stackTrace')) as Value<typeof StackTrace>;
  const fields = fieldNamed(node, trueFields);
  // Many Java exceptions keep their text in a field of their own, and override getMessage().
  const message = text('detailMessage') ?? text('message') ?? '';
  return new RemoteError(text(trueClass) ?? className, message, {
    fields: fields ? (from.read(natural.record, fields) as PlainObject) : ownFields(from, node, declared),
    remoteStack: frames?.map(frameText),
    cause,
  });
}

function ownFields(from: Decoding, { definition, items }: Composite, declared: readonly Type[]): PlainObject {
  const types = declaredClasses(declared).find(({ className }) => className === definition!.className)?.fields ?? {};
  const fields: PlainObject = {};
  for (const [index, name] of definition!.fields.entries()) {
    if (throwableFields.has(name)) continue;
    const type = Object.hasOwn(types, name) ? types[name]! : natural.any;
    // A null where the contract allows none must not hide the exception itself.
    const value = items[index] === null ? null : ValueError.within(keyStep(name), () => from.read(type, items[index]));
    setOwn(fields, name, value);
  }
  return fields;
}
