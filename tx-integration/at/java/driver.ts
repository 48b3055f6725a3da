import type { SqlDialect, SqlSession } from '../../sql/seam.js';
import type { Column, Table } from '../table.js';
import type { JavaColumn } from './values.js';

/** How Seata, on one JDBC driver with given settings, sees a database. */
export interface JavaDriver {
  readonly dialect: SqlDialect;
  /** Called before any other method. Learns what the driver would of the server, and gives the database's name. */
  meet(session: SqlSession): Promise<string | undefined>;
  /** Or else why Java's record cannot hold the column, to follow its name. */
  column(column: Column): JavaColumn | string;
  /** What locks and images call a table. */
  tableName(table: Pick<Table, 'schema' | 'name'>): string;
  /** The name that the catalogue has for one written without quotes. */
  unquoted(name: string): string;
}

export const needsZone = "holds local times, and sharedWithJava.timeZone does not give the JVM's zone";
export const ofType = (type: string) => `is of the type ${type}, which Java's undo record cannot hold exactly`;
