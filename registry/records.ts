import { messageOf } from '../rpc-core/errors.js';
import type { Instance } from '../rpc-core/registry/registry.js';

/** Reads one record that another process wrote, or gives the reason why it cannot be read. */
export function readRecord<T>(where: string, read: () => T): T | Error {
  try {
    return read();
  } catch (error) {
    return new Error(`${where}: ${messageOf(error)}`);
  }
}

export function fieldsOf(value: unknown): Readonly<Record<string, unknown>> {
  return typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : {};
}

/** @throws unless the values make an instance. Metadata that is no text, number or boolean is left out. */
export function toInstance(host: unknown, port: unknown, metadata: unknown): Instance {
  if (typeof host !== 'string' || host === '') throw new Error('it has no host');
  if (typeof port !== 'number' || !Number.isInteger(port) || port < 0 || port > 65535) {
    throw new Error('it has no port');
  }
  const texts = Object.entries(fieldsOf(metadata))
    .filter(([, value]) => typeof value !== 'object')
    .map(([key, value]): [string, string] => [key, String(value)])
    .sort(([a], [b]) => (a < b ? -1 : 1));
  return { host, port, metadata: Object.fromEntries(texts) };
}
