import { setImmediate as nextTurn } from 'node:timers/promises';
import type { SqlDatabase } from '../../sql/seam.js';
import type { BranchKey, UndoLog } from './log.js';

const batchSize = 500;

/** Deletes the records of committed branches. Those that arrive during one deletion share the next. */
export class UndoCleaner {
  #filling: { branches: BranchKey[]; deleted: Promise<void> } | undefined;
  #last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly database: SqlDatabase,
    private readonly log: UndoLog,
  ) {}

  /** Resolves once the record is gone, so that the coordinator asks again if this process dies first. */
  delete(branch: BranchKey): Promise<void> {
    if (this.#filling === undefined || this.#filling.branches.length === batchSize) {
      const branches: BranchKey[] = [];
      const deleted = this.#last.then(async () => {
        await nextTurn();
        if (this.#filling?.branches === branches) this.#filling = undefined;
        await this.log.delete(this.database, branches);
      });
      this.#filling = { branches, deleted };
      this.#last = deleted.catch(() => {});
    }
    this.#filling.branches.push(branch);
    return this.#filling.deleted;
  }

  async deleteOldBarriers(signal: AbortSignal): Promise<void> {
    for (let found = batchSize; found === batchSize && !signal.aborted;) {
      const barriers = await this.log.oldBarriers(this.database, batchSize);
      await Promise.all(barriers.map((barrier) => this.delete(barrier)));
      found = barriers.length;
    }
  }

  async idle(): Promise<void> {
    await this.#last;
  }
}
