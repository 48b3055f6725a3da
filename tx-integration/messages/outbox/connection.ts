import { has, sqlConnection } from '../../sql/database.js';
import type { SqlConnection } from '../../sql/seam.js';
import { invalidMessage } from '../envelope.js';

interface OrmTransaction {
  readonly queryRunner?: OrmTransaction;
  readonly isTransactionActive: boolean;
  connect(): Promise<object>;
  isCompleted(): boolean;
  readonly client: { acquireConnection(): Promise<object> };
  readonly finished?: string;
  readonly connection: object;
  readonly session: { readonly client: object };
}

/** The connection under a driver's transaction or an ORM's. */
export async function connectionOf(transaction: object): Promise<SqlConnection> {
  return sqlConnection(await driversOwn(transaction as OrmTransaction));
}

async function driversOwn(given: OrmTransaction): Promise<object> {
  // TypeORM's entity manager, and its query runner
  if (has(given, 'getRepository') || has(given, 'isTransactionActive')) {
    const runner = given.queryRunner ?? given;
    return runner.isTransactionActive ? runner.connect() : notOpen('TypeORM');
  }
  if (has(given, 'isTransaction', 'isCompleted')) {
    return given.isCompleted() ? notOpen('Knex') : given.client.acquireConnection();
  }
  if (has(given, 'sequelize', 'afterCommit')) return given.finished ? notOpen('Sequelize') : given.connection;
  // Drizzle
  if (has(given, 'session', 'rollback')) return given.session.client;
  return given;
}

function notOpen(orm: string): never {
  throw invalidMessage(`send needs an open transaction of ${orm}. Pass what its transaction() gives your function.`);
}
