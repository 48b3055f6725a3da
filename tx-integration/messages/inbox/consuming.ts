import { once } from 'node:events';
import type { Closable } from '../../../rpc-core/lifecycle/closable.js';
import { backoffMs, pause, within } from '../../../rpc-core/lifecycle/waiting.js';
import type { Logger } from '../../../rpc-core/logger.js';
import type { BrokerLink, Consumer } from '../broker.js';

export interface Consuming extends Closable {
  /** Resolves once the first attempt has ended, either way, or has taken too long to wait for. */
  readonly tried: Promise<void>;
}

const firstTryMs = 15_000;
const backoff = { firstMs: 100, longestMs: 10_000 };

/** Keeps a consumer open, through outages of the broker and of the database, until it is closed. */
export function keepConsuming(link: BrokerLink, consumer: Omit<Consumer, 'lost'>, logger: Logger): Consuming {
  const stop = new AbortController();
  let triedOnce!: () => void;
  const firstTry = new Promise<void>((resolve) => (triedOnce = resolve));
  let current = new AbortController();
  let failures = 0;

  async function consumeUntilLost(): Promise<void> {
    const lost = (current = new AbortController());
    const ended = once(lost.signal, 'abort');
    const opened = await link.consume({ ...consumer, lost: (error) => lost.abort(error) });
    const began = performance.now();
    triedOnce();
    await ended;
    if (performance.now() - began > backoff.longestMs) failures = 0;
    await opened.close().catch(() => {});
    throw lost.signal.reason;
  }

  const loop = (async () => {
    do {
      await consumeUntilLost().catch((err: unknown) => {
        triedOnce();
        if (stop.signal.aborted) return;
        logger.warn({ err, group: consumer.group }, 'A subscriber is not receiving, and will connect again');
      });
    } while (await pause(backoffMs(backoff, ++failures), stop.signal));
  })();

  return {
    tried: within(firstTryMs, firstTry, () => new Error()).catch(() => {}),
    close() {
      stop.abort();
      current.abort();
      triedOnce();
      return loop;
    },
  };
}
