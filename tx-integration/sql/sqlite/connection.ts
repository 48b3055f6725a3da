import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, TandemError } from '../../../rpc-core/errors.js';
import { codeOf, exactInteger, type SqlResult, type SqlRow } from '../seam.js';
import { splitStatements, tokenize, type Token } from '../tokens.js';
import { bind, type SqliteParameters } from './binding.js';
import { sqliteDialect } from './dialect.js';

interface Statement {
  columns(): { name: string }[];
  safeIntegers(on: boolean): Statement;
  raw(on: boolean): Statement;
  all(values: unknown[]): unknown[][];
  run(values: unknown[]): { changes: number };
}

interface Libsql {
  readonly inTransaction: boolean;
  prepare(sql: string): Statement;
  exec(sql: string): void;
  close(): void;
}

export interface SqliteStatement {
  readonly sql: string;
  readonly tokens: readonly Token[];
  /** Its first word. */
  readonly verb: string;
  /** True if it holds several statements, of which libsql would prepare only the first. */
  readonly script: boolean;
}

export function readSqlite(sql: string): SqliteStatement {
  if (typeof sql !== 'string' || sql.includes('\0')) throw new TypeError('The SQL must be a string without NUL.');
  const tokens = tokenize(sql, sqliteDialect.lexicon);
  const statements = splitStatements(tokens);
  return { sql, tokens, verb: statements[0]?.[0]?.key ?? '', script: statements.length !== 1 };
}

/** One connection to a file. Waiting for another process's write never blocks the event loop. */
export class SqliteConnection {
  readonly #db: Libsql;

  constructor(
    readonly file: string,
    readonly busyTimeoutMs: number,
  ) {
    const Database = loadLibsql();
    try {
      this.#db = new Database(file);
    } catch (cause) {
      const message = `Cannot open the SQLite file ${file} (${messageOf(cause)}). Check that its folder exists.`;
      throw new TandemError('SQLITE_CANTOPEN', message, { cause });
    }
  }

  get inTransaction(): boolean {
    return this.#db.inTransaction;
  }

  /** With a write-ahead log, readers and the writer do not wait for each other. */
  configure(): Promise<void> {
    return this.#whenFree('PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON');
  }

  /** Every write starts with this: libsql cannot reset a prepared statement that found the file busy. */
  begin(): Promise<void> {
    return this.#whenFree(sqliteDialect.begin);
  }

  end(verb: 'COMMIT' | 'ROLLBACK'): void {
    if (verb === 'COMMIT' || this.inTransaction) this.#db.exec(verb);
  }

  run<Row>({ sql, tokens, script }: SqliteStatement, parameters: SqliteParameters): SqlResult<Row> {
    const values = bind(sql, tokens, parameters);
    if (script) {
      if (values.length > 0)
        throw new TandemError('SQL_BAD_PARAMETER', 'Send SQL with parameters one statement at a time.');
      this.#db.exec(sql);
      return { rows: [], rowCount: 0 };
    }
    const statement = this.#db.prepare(sql);
    const columns = statement.columns();
    if (columns.length === 0) return { rows: [], rowCount: statement.run(values).changes };
    const toRow = (cells: unknown[]): SqlRow =>
      Object.fromEntries(
        columns.map(({ name }, at) => [name, typeof cells[at] === 'bigint' ? exactInteger(cells[at]) : cells[at]]),
      );
    const rows = statement.safeIntegers(true).raw(true).all(values).map(toRow);
    return { rows: rows as Row[], rowCount: rows.length };
  }

  close(): void {
    this.#db.close();
  }

  async #whenFree(sql: string): Promise<void> {
    const deadline = performance.now() + this.busyTimeoutMs;
    for (let pauseMs = 1; ; pauseMs = Math.min(pauseMs * 2, 16)) {
      try {
        return this.#db.exec(`PRAGMA busy_timeout = 0; ${sql}`);
      } catch (error) {
        if (!sqliteDialect.isContention(error)) throw error;
        if (performance.now() > deadline) throw busy(this.file, this.busyTimeoutMs);
      } finally {
        // For the rare moments when even a reader must wait, such as recovery after a crash.
        this.#db.exec(`PRAGMA busy_timeout = ${this.busyTimeoutMs}`);
      }
      await sleep(pauseMs * (0.5 + Math.random()));
    }
  }
}

export function busy(file: string, waitedMs: number): TandemError {
  return new TandemError(
    'SQLITE_BUSY',
    `Another transaction held ${file} for ${waitedMs} ms. Inside transaction(), query the session that it hands you.`,
  );
}

function loadLibsql(): new (file: string) => Libsql {
  try {
    return createRequire(import.meta.url)('libsql') as new (file: string) => Libsql;
  } catch (cause) {
    if (codeOf(cause) !== 'MODULE_NOT_FOUND') throw cause;
    throw new TandemError('MISSING_PACKAGE', 'SQLite needs the libsql package. Run: npm install libsql', { cause });
  }
}
