import { within } from '../../../rpc-core/lifecycle/waiting.js';
import { mysqlDialect, mysqlLiteral } from '../../sql/mysql/dialect.js';
import type { SqlConnection } from '../../sql/seam.js';
import type { Dependent, Table } from '../table.js';
import { batch, coreOf } from './batch.js';
import { readDefinition, readDependents, type MysqlTable } from './definition.js';
import { seesCurrentSchema, type Dictionary } from './dictionary.js';

export interface TableName {
  readonly schema: string | undefined;
  readonly name: string;
}

/**
 * A definition that was checked under the table's metadata lock. No DDL can pass that lock, so it stays true for as
 * long as the transactions that hold the lock overlap: a busy table is seldom checked, and a quiet one every time.
 */
export interface Sighting {
  readonly table: MysqlTable;
  /** The default database under which the name meant this table. */
  readonly database: string | null;
  readonly checkedAt: number;
  holders: number;
}

/** A holder's connection may have died unnoticed. */
const longestTrustMs = 1000;
/** Another's check may be queued behind DDL that waits for this very transaction, so it is not waited for long. */
const longestWaitMs = 50;
/** Finding the foreign keys that point at a table opens every table of a MariaDB server. */
const slowScanMs = 100;

export class MysqlCatalog {
  readonly #definitions = new Map<string, { stamp: string; table: MysqlTable }>();
  readonly #sightings = new Map<string, Sighting>();
  readonly #checks = new Map<string, Promise<unknown>>();
  readonly #dependents = new WeakMap<Table, { dependents: Dependent[]; trustedUntil: number }>();

  constructor(private readonly dictionary: Dictionary) {}

  /**
   * What another open transaction vouches for, if need be once the check that it has under way is over.
   * Undefined at once if there is neither, so that the caller's own check is shared before anyone else asks.
   */
  offered(name: TableName): Promise<Sighting | undefined> | undefined {
    const held = this.#held(name);
    return held ? Promise.resolve(held) : this.#checks.get(sqlOf(name))?.then(() => this.#held(name));
  }

  /** Lets others wait for this check. Callers come in waves, and each wave would else check as often as it has members. */
  share(name: TableName, check: Promise<Sighting>): Promise<Sighting> {
    const sql = sqlOf(name);
    const over = () => this.#checks.delete(sql);
    if (!this.#checks.has(sql)) this.#checks.set(sql, within(longestWaitMs, check, () => new Error()).then(over, over));
    return check;
  }

  /** Runs `opening`, takes the table's metadata lock and checks its definition. */
  async sight(connection: SqlConnection, name: TableName, opening: readonly string[] = []): Promise<Sighting> {
    const sql = sqlOf(name);
    const triggersIn = (schema: string) =>
      `SELECT TRIGGER_NAME AS name, EVENT_MANIPULATION AS event FROM information_schema.TRIGGERS
       WHERE EVENT_OBJECT_SCHEMA = ${schema} AND EVENT_OBJECT_TABLE = ${mysqlLiteral(name.name)}`;
    // A transaction that begins here takes its snapshot under the lock.
    const seesTriggers = opening[0] === mysqlDialect.begin || seesCurrentSchema(connection);
    const [, created, context, listed] = await batch(coreOf(connection), [
      ...opening,
      `SELECT 1 FROM ${sql} LIMIT 0 FOR UPDATE`,
      `SHOW CREATE TABLE ${sql}`,
      'SELECT DATABASE() AS db',
      ...(seesTriggers ? [triggersIn(name.schema === undefined ? 'DATABASE()' : mysqlLiteral(name.schema))] : []),
    ]);
    const database = context?.[0]?.db as string | null;
    const creation = String(Object.values(created?.[0] ?? {})[1]).replace(/ AUTO_INCREMENT=\d+/, '');
    const schema = name.schema ?? database ?? '';
    const triggers =
      listed ??
      (await this.dictionary.read(connection, (session) => session.query(triggersIn(mysqlLiteral(schema))))).rows;
    const id = sqlOf({ schema, name: name.name });
    const stamp = creation + JSON.stringify(triggers);

    let known = this.#definitions.get(id);
    if (known?.stamp !== stamp) {
      // MariaDB 12 lets one trigger have several events.
      const fired = triggers.flatMap(({ name, event }) =>
        String(event)
          .split(',')
          .map((each) => ({ name, event: each })),
      );
      const written = { schema, name: name.name, creation, triggers: fired as Table['triggers'] };
      const table = await this.dictionary.read(connection, (session) => readDefinition(session, written));
      this.#definitions.set(id, (known = { stamp, table }));
    }
    const current = this.#held(name);
    if (current?.table === known.table && current.database === database) return current;
    const sighting = { table: known.table, database, checkedAt: performance.now(), holders: 0 };
    this.#sightings.set(sql, sighting);
    return sighting;
  }

  /** Read afresh each time, unless that is slow: then the answer serves for twenty times as long as it took. */
  async dependents(connection: SqlConnection, table: Table): Promise<Dependent[]> {
    const known = this.#dependents.get(table);
    if (known && performance.now() < known.trustedUntil) return known.dependents;
    return this.dictionary.read(connection, async (session) => {
      const started = performance.now();
      const dependents = await readDependents(session, table);
      const tookMs = performance.now() - started;
      // MySQL has an index for it, so there a slow answer says only that the machine is busy.
      if (tookMs > slowScanMs && session === connection)
        this.#dependents.set(table, { dependents, trustedUntil: started + 20 * tookMs });
      return dependents;
    });
  }

  #held(name: TableName): Sighting | undefined {
    const sighting = this.#sightings.get(sqlOf(name));
    return sighting?.holders && performance.now() - sighting.checkedAt < longestTrustMs ? sighting : undefined;
  }
}

function sqlOf({ schema, name }: TableName): string {
  return (schema === undefined ? '' : `${mysqlDialect.quote(schema)}.`) + mysqlDialect.quote(name);
}
