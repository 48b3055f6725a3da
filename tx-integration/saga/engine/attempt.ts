import { RpcContext } from '../../../rpc-core/call/context.js';
import { mayHaveRun, TandemError } from '../../../rpc-core/errors.js';
import { loadValue, storeValue } from '../../work/values.js';
import type { Attempt, Task } from '../machine.js';
import { Halt } from './endings.js';
import type { Entry, Journal } from './journal.js';
import { describeError } from './step-error.js';

interface Tally {
  /** By retry rule. */
  readonly retries: number[];
  interruptions: number;
}

/** A step that takes its process down must not do so for ever. */
const mostInterruptions = 10;

export const interrupted = () => new TandemError('SAGA_INTERRUPTED', 'Its worker was lost while it ran.');
export const storeError = (thrown: unknown) => storeValue('The error', describeError(thrown));

/** Makes one attempt, recorded before and after. @throws `Halt` if another must follow. */
export async function attempt(journal: Journal, entry: Entry, task: Task, context: Attempt): Promise<void> {
  const tally = loadValue<Tally | undefined>(entry.tally) ?? { retries: [], interruptions: 0 };
  const attempts = context.attempt;
  // An attempt that may have had an effect is not made harmless by a later one that had none.
  const doubted = entry.in_doubt === 1 || entry.status === 'running';
  const end = (thrown: unknown, inDoubt: boolean) =>
    journal.write(entry, {
      status: inDoubt ? 'unknown' : 'failed',
      in_doubt: Number(inDoubt),
      error: storeError(thrown),
      attempts,
    });
  if (entry.status === 'running' && ++tally.interruptions >= mostInterruptions) return end(interrupted(), true);

  let input: string;
  try {
    input = storeValue(`The input of ${entry.name}`, task.input(context.key));
  } catch (thrown) {
    return end(thrown, doubted);
  }
  const storeTally = () => storeValue('The tally', tally);
  await journal.write(entry, {
    status: 'running',
    attempts,
    input,
    output: null,
    in_doubt: Number(doubted),
    tally: storeTally(),
  });

  let returned = false;
  let ending: Partial<Entry>;
  try {
    const options = { attachments: { 'idempotency-key': context.key }, signal: context.signal };
    const value = await RpcContext.run(options, async () => await task.call(loadValue(input), context));
    returned = true;
    const output = storeValue(`The output of ${entry.name}`, value);
    const status = task.judgeOutput?.(value) ?? 'succeeded';
    ending = { status, output, error: null, in_doubt: Number(status === 'unknown') };
  } catch (thrown) {
    if (returned) return end(thrown, true);
    const { inDoubt, pauseMs } = weigh(task, thrown, tally);
    if (pauseMs === undefined) return end(thrown, doubted || inDoubt);
    const in_doubt = Number(doubted || inDoubt);
    await journal.write(entry, { status: 'retrying', error: storeError(thrown), in_doubt, tally: storeTally() });
    throw new Halt({ to: 'wait', ms: pauseMs });
  }
  await journal.write(entry, ending);
}

/** Counts the retry, if one is due. */
function weigh(task: Task, thrown: unknown, { retries }: Tally): { inDoubt: boolean; pauseMs?: number } {
  const error = describeError(thrown);
  try {
    const verdict = task.judgeError?.(error, thrown);
    const inDoubt = verdict === undefined ? mayHaveRun(thrown) : verdict !== 'failed';
    const index = task.retry.findIndex((rule) => rule.matches(error, thrown));
    const retry = (retries[index] ?? 0) + 1;
    const rule = task.retry[index];
    if (!rule || retry > rule.retries) return { inDoubt };
    retries[index] = retry;
    return { inDoubt, pauseMs: rule.pauseMs(retry) };
  } catch {
    // The user's own test of the error threw. The step's error is the one to keep.
    return { inDoubt: true };
  }
}
