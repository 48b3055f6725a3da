import { attachmentsType } from '../call/attachments.js';
import { atArgument } from '../call/attempt.js';
import { noAttachments, returned, threw, type Attachments, type Result } from '../call/invoker.js';
import { ByteWriter } from '../codec/byte-writer.js';
import { ValueError, type Serialization, type ValueReader, type ValueWriter } from '../codec/serialization.js';
import type { Method } from '../contract/contract.js';
import { t } from '../contract/t.js';
import type { Type } from '../contract/type.js';

// A request is five strings (its head), the arguments and the attachments. A response is a flag and what it announces.

/** Not a product version: from this one on, a provider may answer with attachments. */
const protocolVersion = '2.0.2';

export const nullableString = t.string.nullable();

const ResponseFlag = { exception: 0, value: 1, nothing: 2, withAttachments: 3 } as const;

export interface RequestHead {
  readonly takesAttachments: boolean;
  readonly service: string;
  /** Empty if there is none. */
  readonly version: string;
  readonly method: string;
  readonly descriptor: string;
}

/** Encodes values once, for every message that starts or ends with them. */
export function preEncode(serialization: Serialization, type: Type, ...values: unknown[]): Buffer {
  const out = new ByteWriter(256);
  const writer = serialization.writer(out);
  for (const value of values) writer.write(type, value);
  return out.take();
}

export function encodeHead(serialization: Serialization, routing: Attachments, method: Method): Buffer {
  const head = [protocolVersion, routing.interface, routing.version, method.sentAs ?? method.name, method.descriptor];
  return preEncode(serialization, t.string, ...head);
}

export function readHead(reader: ValueReader): RequestHead {
  const text = () => (reader.read(nullableString) as string | null) ?? '';
  return {
    takesAttachments: /^2\.0\.([2-9]|[1-9]\d)$/.test(text()),
    service: text(),
    version: versionOnWire(text()),
    method: text(),
    descriptor: text(),
  };
}

export function versionOnWire(version: string): string {
  return version === '0.0.0' || version === '*' ? '' : version;
}

/** A callback travels as null, with its id among the attachments. */
function typeOnWire(type: Type): Type {
  return type.shape.kind === 'callback' ? nullableString : type;
}

export function writeArguments(writer: ValueWriter, method: Method, args: readonly unknown[]): void {
  const { parameters } = method;
  let index = 0;
  try {
    for (; index < parameters.length; index++) writer.write(typeOnWire(parameters[index]!.type), args[index]);
  } catch (error) {
    throw atArgument(method, index, error);
  }
}

export function readArguments(reader: ValueReader, method: Method): unknown[] {
  const args: unknown[] = [];
  try {
    for (const { type } of method.parameters) args.push(reader.read(typeOnWire(type)));
  } catch (error) {
    throw atArgument(method, args.length, error);
  }
  return args;
}

export function writeAttachments(writer: ValueWriter, attachments: Attachments): void {
  try {
    writer.write(attachmentsType, attachments);
  } catch (error) {
    throw ValueError.at('attachments', error);
  }
}

export function readAttachments(reader: ValueReader): Attachments {
  try {
    return reader.read(attachmentsType) as Attachments;
  } catch (error) {
    throw ValueError.at('attachments', error);
  }
}

export function writeResult(writer: ValueWriter, method: Method, result: Result, takesAttachments: boolean): void {
  const { value, exception, attachments } = result;
  const offset = takesAttachments && attachments !== noAttachments ? ResponseFlag.withAttachments : 0;
  if (exception !== undefined) {
    writer.write(t.int, offset + ResponseFlag.exception);
    writer.writeException(exception, method.throws);
  } else if (method.result.shape.kind === 'void' || (value == null && method.result.allowsNull)) {
    writer.write(t.int, offset + ResponseFlag.nothing);
  } else {
    writer.write(t.int, offset + ResponseFlag.value);
    writer.write(method.result, value);
  }
  if (offset > 0) writeAttachments(writer, attachments);
}

export function readResult(reader: ValueReader, method: Method): Result {
  const flag = reader.read(t.int) as number;
  if (flag < 0 || flag > 5) throw new ValueError(`${flag} is not a response flag`);
  const attachments = () => (flag >= ResponseFlag.withAttachments ? readAttachments(reader) : noAttachments);
  const announced = flag % ResponseFlag.withAttachments;
  if (announced === ResponseFlag.exception) return threw(reader.readException(method.throws), attachments());

  const isVoid = method.result.shape.kind === 'void';
  if (announced === ResponseFlag.value) {
    const value = reader.read(isVoid ? anything : method.result);
    return returned(isVoid ? undefined : value, attachments());
  }
  if (!isVoid && !method.result.allowsNull) {
    throw new ValueError(`null is not allowed; declare the ${method.result.javaClass} as nullable() if it may be`);
  }
  return returned(isVoid ? undefined : null, attachments());
}

const anything = t.any();
