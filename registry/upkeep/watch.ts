import { onAbort } from '../../rpc-core/lifecycle/abort.js';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import type { Connection, Interest } from '../backend.js';
import { Duty } from './duty.js';
import type { Link } from './link.js';

export type Read<T> = (connection: Connection, interest: Interest) => Promise<T>;

/** Reports what `read` gives: at once, and then whenever it differs. */
export async function watch<T>(link: Link, name: string, read: Read<T>, report: (value: T) => void): Promise<Closable> {
  const ended = new AbortController();
  const interest: Interest = { changed: () => void duty.request(), signal: ended.signal };
  let reported: string | undefined;

  const duty = new Duty(link, `Watching ${name} in ${link.backend.name}`, async (connection) => {
    const value = await read(connection, interest);
    const text = JSON.stringify([value]);
    if (ended.signal.aborted || text === reported) return;
    reported = text;
    try {
      report(value);
    } catch (error) {
      link.logger.error({ err: error }, `A listener to ${name} threw`);
    }
  });

  const end = () => {
    stopListening();
    duty.end();
    ended.abort();
  };
  const stopListening = onAbort(link.signal, end);
  try {
    await duty.begin();
  } catch (error) {
    end();
    throw error;
  }
  return { close: async () => end() };
}
