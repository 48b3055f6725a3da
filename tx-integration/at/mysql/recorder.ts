import type { MysqlCall, MysqlLink } from '../../sql/mysql/call.js';
import { codeOf } from '../../sql/seam.js';
import { checkChanges, checkLockable, checkTable, updatedColumns } from '../checks.js';
import type { Attempt, Captured, Recorder } from '../engine.js';
import { isRefusal, refusal } from '../refusals.js';
import type { LockingRead } from '../statement/locking-read.js';
import type { Write } from '../statement/write.js';
import { columnAt } from '../table.js';
import { batch } from './batch.js';
import type { MysqlCatalog, Sighting, TableName } from './catalog.js';
import { recordInsert, recordReplace } from './insert.js';
import { recordLockingRead } from './locking-read.js';
import { checkRestorable } from './restorable.js';
import { Run } from './run.js';
import { recordChosenRows } from './update.js';

export class MysqlRecorder implements Recorder<MysqlCall> {
  /** The tables whose metadata lock this connection's transaction holds. */
  readonly #holding = new Set<Sighting>();

  constructor(
    private readonly link: MysqlLink,
    private readonly catalog: MysqlCatalog,
  ) {}

  write(write: Write, call: MysqlCall): Attempt {
    // Tandem's own queries would run without the setting, and might choose other rows.
    if (/\bSET_VAR\s*\(/i.test(write.text.slice(write.start, write.start + 2)))
      throw refusal('a SET_VAR hint holds for one statement only', 'Set the variable for the session');
    let attempts = 0;
    return this.#onTable(write, call, async (run) => {
      const { table } = run;
      checkTable(table, write);
      const dependents = () => this.catalog.dependents(this.link, table);
      let captured: Captured | 'again';
      if (write.verb !== 'INSERT') captured = await recordChosenRows(run, write, dependents);
      else if (write.onConflict === 'replace') captured = await recordReplace(run, write, dependents);
      else captured = await recordInsert(run, write, attempts++ > 0);
      if (captured === 'again') return captured;

      const indexChanged = [...updatedColumns(captured.changes)].some((at) =>
        table.indexed.has(columnAt(table, at).name),
      );
      checkChanges(table, indexChanged ? await dependents() : [], captured.changes);
      for (const { before, after } of captured.changes) if (before) checkRestorable(table, before, after);
      return captured;
    });
  }

  lockingRead(read: LockingRead, call: MysqlCall): Attempt {
    return this.#onTable(read, call, (run) => {
      checkLockable(run.table);
      return recordLockingRead(run, read);
    });
  }

  batch(statements: readonly string[]): Promise<unknown> {
    return batch(this.link.native, statements);
  }

  ending(): void {
    for (const sighting of this.#holding) sighting.holders--;
    this.#holding.clear();
  }

  /** Takes the definition on trust from another open transaction if there is one, and confirms it afterwards. */
  #onTable(
    { table: name, text }: Write | LockingRead,
    call: MysqlCall,
    work: (run: Run) => Promise<Captured | 'again'>,
  ): Attempt {
    let trusting = true;
    return async (opening) => {
      const offered = trusting ? this.catalog.offered(name) : undefined;
      const trusted = offered && (await offered);
      trusting = false;
      if (!trusted) {
        const sighting = await this.#check(name, [opening]);
        return work(new Run(this.link, sighting.table, text, call, []));
      }

      const run = new Run(this.link, trusted.table, text, call, [opening]);
      const captured = await work(run)
        .catch(async (error: unknown) => {
          if (!isRefusal(error) && codeOf(error) !== 'ER_BAD_FIELD_ERROR') throw error;
          return 'again' as const;
        })
        .finally(() => run.open());
      if (captured === 'again') return captured;
      // This transaction has the lock by now, so what is true for any other holder has been true all along.
      const vouching = trusted.holders > 0 ? trusted : await this.catalog.offered(name);
      const sighting = vouching && vouching.database === run.database ? this.#hold(vouching) : await this.#check(name);
      return sighting.table === trusted.table ? captured : 'again';
    };
  }

  #check(name: TableName, opening?: readonly string[]): Promise<Sighting> {
    const check = this.catalog.sight(this.link, name, opening).then((sighting) => this.#hold(sighting));
    return this.catalog.share(name, check);
  }

  #hold(sighting: Sighting): Sighting {
    if (!this.#holding.has(sighting)) sighting.holders++;
    this.#holding.add(sighting);
    return sighting;
  }
}
