import { randomUUID } from 'node:crypto';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { messageOf, TandemError } from '../../rpc-core/errors.js';
import { unknownFormat } from '../../rpc-core/unknown-format.js';
import { parseKeepingDigits, restore, toJson, type TypeNote } from '../tcc/exact-json.js';
import { checkKey } from '../work/checks.js';

export interface OutgoingMessage {
  readonly topic: string;
  /** Any value of `t.any`. */
  readonly body: unknown;
  /** Messages with the same key keep their order. */
  readonly key?: string | undefined;
  /** A subscriber acts once on each id of a topic. A random one, unless given. */
  readonly id?: string | undefined;
  readonly headers?: Readonly<Record<string, string>> | undefined;
}

export interface Message<Body = unknown> {
  readonly id: string;
  readonly topic: string;
  readonly key: string | undefined;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Body;
  /** From 1. */
  readonly attempt: number;
}

/** A message as it is stored, and as it travels. Its headers include Tandem's own. */
export type Envelope = Omit<Message<Buffer>, 'attempt'>;

// The body is plain JSON, for any language to read. What it takes to get the exact value back is in a header.
const formatHeader = 'tandem-format';
const typesHeader = 'tandem-types';

/** Within the defaults of every broker. */
const largestBody = 900_000;
const largestHeaders = 15_000;

export const invalidMessage = (message: string) => new TandemError('MESSAGE_INVALID', message);

/** @throws `MESSAGE_INVALID` */
export function seal(message: OutgoingMessage): Envelope {
  if (typeof message !== 'object' || message?.body === undefined) {
    throw invalidMessage('A message is an object with a topic and a body.');
  }
  const { topic, key, id = randomUUID() } = message;
  checkKey('The topic', topic, 255, 'MESSAGE_INVALID');
  checkKey(`The id of a message to ${topic}`, id, 255, 'MESSAGE_INVALID');
  if (key !== undefined) checkKey(`The key of a message to ${topic}`, key, 255, 'MESSAGE_INVALID');

  const notes: TypeNote[] = [];
  const refuse = (path: unknown[], problem: string) =>
    invalidMessage(`In a message to ${topic}, ${path.join('.')} ${problem}. Send only what t.any takes.`);
  const body = Buffer.from(JSON.stringify(toJson(message.body, notes, ['body'], refuse)));
  const headers: Record<string, string> = { ...checkedHeaders(message), [formatHeader]: '1' };
  if (notes.length > 0) headers[typesHeader] = deflateRawSync(JSON.stringify(notes)).toString('base64');

  const tooLarge = (what: string) =>
    invalidMessage(`A message to ${topic} has ${what}. Split it, or send a reference.`);
  if (body.length > largestBody) throw tooLarge(`${body.length} bytes, of at most ${largestBody}`);
  if (Buffer.byteLength(JSON.stringify(headers)) > largestHeaders) {
    throw tooLarge(`over ${largestHeaders} bytes of headers, with the types of ${notes.length} values that JSON lacks`);
  }
  return { id, topic, key, headers, body };
}

function checkedHeaders({ topic, headers = {} }: OutgoingMessage): Readonly<Record<string, string>> {
  for (const [name, value] of Object.entries(headers)) {
    // Brokers give names in capitals a meaning of their own.
    if (!/^(?!tandem-)[a-z][\w.-]{0,63}$/.test(name)) {
      const rule = 'begin with a small letter, go on with up to 63 letters, digits or _.- and not begin with tandem-';
      throw invalidMessage(`A message to ${topic} has the header ${JSON.stringify(name)}. A name must ${rule}.`);
    }
    if (typeof value !== 'string' || !/^[^\p{Cc}\p{Cs}]+$/u.test(value) || value.trim() === '') {
      throw invalidMessage(`The header ${name} of a message to ${topic} must be text, with no control character.`);
    }
  }
  return headers;
}

/** @throws `MESSAGE_UNREADABLE` */
export function unseal({ id, topic, key, headers, body }: Envelope, attempt: number): Message {
  try {
    return { id, topic, key, headers: usersHeaders(headers), body: readBody(body, headers), attempt };
  } catch (cause) {
    throw new TandemError('MESSAGE_UNREADABLE', `The body cannot be read: ${messageOf(cause)}`, { cause });
  }
}

export function usersHeaders(headers: Envelope['headers']): Envelope['headers'] {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !name.startsWith('tandem-')));
}

function readBody(body: Buffer, { [formatHeader]: format, [typesHeader]: types }: Envelope['headers']): unknown {
  if (format !== undefined && format !== '1') throw unknownFormat('it', format, 1);
  const text = new TextDecoder('utf-8', { fatal: true }).decode(body);
  const holder = { body: JSON.parse(text) as unknown };
  if (format === undefined) return parseKeepingDigits(text);
  if (types !== undefined) {
    const notes = inflateRawSync(Buffer.from(types, 'base64'), { maxOutputLength: 2 ** 24 });
    restore(holder, JSON.parse(notes.toString()) as TypeNote[]);
  }
  return holder.body;
}
