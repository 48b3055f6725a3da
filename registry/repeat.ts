import { toError } from '../rpc-core/errors.js';
import { pause } from '../rpc-core/lifecycle/waiting.js';
import type { Attempt } from './backend.js';

/** Repeats a step for as long as a connection lasts. A step that fails ends the connection. */
export function repeat(attempt: Attempt, everyMs: number, step: () => unknown): void {
  const loop = async () => {
    while (await pause(everyMs, attempt.signal)) await step();
  };
  loop().catch((error: unknown) => attempt.lost(toError(error)));
}
