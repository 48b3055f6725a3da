import { messageOf } from '../../rpc-core/errors.js';
import type { Resource, ResourceManager } from '../client/resource.js';
import { schemaMissing } from '../sql/migrate.js';
import type { SqlDatabase, SqlSession } from '../sql/seam.js';
import { BranchStatus, BranchType, type Branch } from '../wire/messages.js';
import type { Convention } from './convention.js';
import { UndoCleaner } from './undo/cleaner.js';
import { UndoConflict } from './undo/conflict.js';
import { UndoLog } from './undo/log.js';
import { restore, tableToRestore, type UndoEngine } from './undo/restore.js';

export interface AtSetup {
  readonly database: SqlDatabase;
  readonly engine: UndoEngine;
  readonly convention: Convention;
  readonly resources: ResourceManager;
}

/** One database, as the coordinator sees it: the receiver of phase two. */
export class AtResource implements Resource {
  readonly type = BranchType.AT;
  readonly log: UndoLog;
  readonly cleaner: UndoCleaner;

  /** @throws `SCHEMA_MISSING` before `migrate`. */
  static async identify(setup: AtSetup, session: SqlSession): Promise<AtResource> {
    const { dialect } = session;
    const logTable = setup.resources.settings.get('client.undo.logTable') ?? 'undo_log';
    const { rows } = await session
      .query<{ home: string }>(
        `SELECT ${setup.engine.schemaOf(logTable)} AS home, COUNT(*) AS n FROM ${dialect.quote(logTable)} WHERE 1 = 0`,
      )
      .catch((error: unknown) => {
        throw dialect.isMissingTable(error) ? schemaMissing(logTable, error) : error;
      });
    return new AtResource(setup, await setup.convention.resourceId(session), rows[0]?.home ?? '', logTable);
  }

  private constructor(
    readonly setup: AtSetup,
    readonly id: string,
    /** The schema of the undo log, which is named in full since a connection may be pointed elsewhere. */
    readonly home: string,
    readonly logTable: string,
  ) {
    const { dialect } = setup.database;
    this.log = new UndoLog(`${dialect.quote(home)}.${dialect.quote(logTable)}`, setup.engine);
    this.cleaner = new UndoCleaner(setup.database, this.log);
  }

  async commit(branch: Branch): Promise<BranchStatus> {
    await this.cleaner.delete(branch);
    return BranchStatus.Committed;
  }

  async rollback(branch: Branch): Promise<BranchStatus | { givenUp: string }> {
    const { database, engine, resources } = this.setup;
    for (let attempt = 1; ; attempt++) {
      try {
        await this.#undo(branch);
        return BranchStatus.Rollbacked;
      } catch (error) {
        if (database.dialect.isContention(error) && attempt < 3) continue;
        // A deferred constraint fails only at the commit.
        if (!(error instanceof UndoConflict) && !engine.isConstraintViolation(error)) throw error;
        const givenUp =
          `${messageOf(error)}. That was changed outside the transaction, and has not been overwritten. ` +
          'Put it back as the branch left it, then retry the rollback.';
        const fields = { xid: branch.xid, branchId: branch.branchId, resourceId: this.id, code: 'AT_UNDO_CONFLICT' };
        resources.logger.error(fields, `A branch cannot be undone: ${givenUp}`);
        return { givenUp };
      }
    }
  }

  async #undo(branch: Branch): Promise<void> {
    const { database, engine, convention } = this.setup;
    const { enter, leave } = engine.undoSettings;
    const connection = await database.connect();
    const discard = () => connection.release(true);
    let entered = false;
    try {
      await connection.query(database.dialect.begin);
      const record = await this.log.claim(connection, branch);
      if (record) {
        await connection.query(enter);
        entered = true;
        const describe = (schema: string, name: string) => tableToRestore(connection, engine, { schema, name });
        await restore(connection, engine, await convention.decode(record, { home: this.home, describe }));
        await this.log.delete(connection, [branch]);
      }
      await connection.query('COMMIT');
    } catch (error) {
      await connection.query('ROLLBACK').catch(discard);
      throw error;
    } finally {
      if (entered && leave) await connection.query(leave).catch(discard);
      connection.release();
    }
  }
}
