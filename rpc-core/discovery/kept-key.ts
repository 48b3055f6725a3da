import type { Closable } from '../lifecycle/closable.js';
import { backoffMs, pause } from '../lifecycle/waiting.js';
import type { Logger } from '../logger.js';
import type { Key, Registry } from '../registry/registry.js';

const backoff = { firstMs: 20, longestMs: 30_000 };
/** Losing a compare-and-set this often in a row is no longer a race. */
const mostRaces = 8;

/**
 * Writes what `revise` makes of a key's value, by compare-and-set, and again whenever a later value needs it, as
 * after the centre lost its data. Resolves once the first write has succeeded or failed. It never rejects: calls
 * need none of these keys, so a failure is logged and tried again. Closing leaves the value in place.
 */
export async function keepKey(
  centre: Registry,
  key: Key,
  revise: (current: string | undefined, written: boolean) => string,
  logger: Logger,
): Promise<Closable> {
  const closed = new AbortController();
  let written = false;
  let watch: Closable | undefined;
  let working: Promise<void> | undefined;
  let changed = false;
  let tried!: () => void;
  const firstTry = new Promise<void>((resolve) => (tried = resolve));

  async function write(): Promise<void> {
    for (let races = 1; races <= mostRaces; races++) {
      const current = await centre.read(key);
      const wanted = revise(current, written);
      if (wanted === current || closed.signal.aborted || (await centre.compareAndSet(key, current, wanted))) return;
      await pause(backoffMs(backoff, races), closed.signal);
    }
    throw new Error('others keep changing it');
  }

  function onValue(value: string | undefined): void {
    if (revise(value, written) === value) return;
    changed = true;
    working ??= work();
  }

  async function work(): Promise<void> {
    for (let failures = 0; !closed.signal.aborted;) {
      try {
        changed = false;
        await write();
        written = true;
        watch ??= await centre.watchKey(key, onValue);
        tried();
        if (!changed) break;
        await pause(backoff.firstMs, closed.signal);
      } catch (err) {
        const log = ++failures === 1 && !closed.signal.aborted ? logger.warn : logger.debug;
        log.call(logger, { err, key, centre: centre.url }, 'The metadata centre could not be written; trying again');
        tried();
        await pause(backoffMs({ ...backoff, firstMs: 250 }, failures), closed.signal);
      }
    }
    working = undefined;
    if (closed.signal.aborted) await watch?.close().catch(() => {});
  }

  working = work();
  if (centre.connected) await firstTry;
  return {
    async close() {
      closed.abort();
      await watch?.close();
    },
  };
}
