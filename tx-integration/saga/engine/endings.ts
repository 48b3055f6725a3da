import type { Blockage } from '../tables.js';
import type { StepError } from './step-error.js';

/** A failure that a definition may catch: of steps whose last attempt threw, or with none, of a whole machine. */
export class StepFailure extends Error {
  constructor(
    readonly place: string,
    readonly error: StepError,
    readonly ordinals: readonly number[] = [],
  ) {
    super(`${place}: ${error.message}`);
  }
}

export type Halting =
  /** Give the saga up, to be taken up again after a pause. */
  | { readonly to: 'wait'; readonly ms: number }
  /** No step may begin, since the saga is going back. */
  | { readonly to: 'turn back'; readonly reason: string }
  | { readonly to: 'operator'; readonly blockage: Blockage }
  /** The journal could not be written. The next worker goes on from what it holds. */
  | { readonly to: 'next worker'; readonly cause: unknown };

/** Unwinds a machine's body. A definition never catches it. */
export class Halt extends Error {
  constructor(readonly halting: Halting) {
    super(halting.to);
  }
}

const urgency = ['next worker', 'turn back', 'operator', 'wait'];

/** Runs `each` over `items`, `size` at a time. Whole waves keep a replay the same as the first run. */
export async function inWaves<Item, Result>(
  items: readonly Item[],
  size: number,
  each: (item: Item, index: number) => Promise<Result>,
  enough: (done: number) => boolean = () => false,
): Promise<Result[]> {
  const results: Result[] = [];
  while (results.length < items.length && !(results.length > 0 && enough(results.length))) {
    const first = results.length;
    const wave = items.slice(first, first + size).map((item, offset) => each(item, first + offset));
    const thrown = (await Promise.allSettled(wave)).flatMap((one): unknown[] => ('reason' in one ? [one.reason] : []));
    if (thrown.length > 0) throw foremost(thrown);
    results.push(...(await Promise.all(wave)));
  }
  return results;
}

function foremost(thrown: readonly unknown[]): unknown {
  const pauseOf = ({ halting }: Halt) => (halting.to === 'wait' ? halting.ms : 0);
  const rank = ({ halting }: Halt) => urgency.indexOf(halting.to);
  const halts = thrown.filter((one) => one instanceof Halt);
  const [halt] = halts.sort((a, b) => rank(a) - rank(b) || pauseOf(b) - pauseOf(a));
  const [first] = thrown;
  if (halt || !(first instanceof StepFailure)) return halt ?? first;
  const ordinals = thrown.flatMap((one) => (one instanceof StepFailure ? one.ordinals : []));
  return new StepFailure(first.place, first.error, ordinals);
}
