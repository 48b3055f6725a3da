import { randomInt } from 'node:crypto';

const seataEpoch = 1_588_435_200_000;

/**
 * Ids of transactions and branches in Seata's layout: 10 bits of worker, then the start time and a counter.
 * The worker is drawn at each start, so an id repeats only if both it and the clock do.
 */
export function idSequence(): () => bigint {
  let last = (BigInt(randomInt(1, 1024)) << 53n) | (BigInt(Math.max(0, Date.now() - seataEpoch)) << 12n);
  return () => ++last;
}
