import type { TransactionScope } from '../context.js';
import type { Statement } from './statement/statement.js';
import type { TableChanges } from './table.js';

/** What a connection's open transaction has written so far. It becomes one branch when it commits. */
export class LocalTransaction {
  readonly written: TableChanges[] = [];
  readonly #savepoints: { name: string; written: number }[] = [];

  /** `scope` is undefined under `@GlobalLock`. */
  constructor(readonly scope: TransactionScope | undefined) {}

  /** Follows a savepoint statement that succeeded. A name that is not known was set before the first write. */
  follow({ kind, name }: Extract<Statement, { name: string }>): void {
    const position = this.#savepoints.findLastIndex((savepoint) => savepoint.name === name);
    if (kind === 'savepoint') this.#savepoints.push({ name, written: this.written.length });
    else if (kind === 'release') this.#savepoints.length = Math.max(0, position);
    else {
      this.written.length = this.#savepoints[position]?.written ?? 0;
      this.#savepoints.length = position + 1;
    }
  }
}
