import { exactRows, sendToMysql, type MysqlConnection } from '../../sql/mysql/driver.js';
import type { SqlConnection, SqlRow } from '../../sql/seam.js';

export function coreOf({ native }: SqlConnection): MysqlConnection {
  return (native as { connection?: MysqlConnection }).connection ?? (native as MysqlConnection);
}

export function isMariaDb(connection: MysqlConnection): boolean {
  return connection._handshakePacket?.serverVersion.includes('MariaDB') ?? false;
}

/**
 * Runs statements in turn, and gives the rows of those that have any. It takes one round trip where the connection
 * allows several statements, and on MariaDB, which runs a block outside a stored program.
 */
export async function batch(connection: MysqlConnection, statements: readonly string[]): Promise<SqlRow[][]> {
  const { multipleStatements } = connection.config;
  const results: unknown[] = [];
  if (statements.length > 1 && (multipleStatements || isMariaDb(connection))) {
    const script = statements.join(';\n');
    const [result] = await sendToMysql(
      connection,
      exactRows,
      multipleStatements ? script : `BEGIN NOT ATOMIC ${script}; END`,
    );
    if (Array.isArray(result)) results.push(...(result as unknown[]));
  } else {
    for (const statement of statements) results.push((await sendToMysql(connection, exactRows, statement))[0]);
  }
  return results.filter((result) => Array.isArray(result)) as SqlRow[][];
}
