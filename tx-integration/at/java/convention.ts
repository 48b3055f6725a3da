import { TransactionError } from '../../errors.js';
import type { SqlSession } from '../../sql/seam.js';
import type { Convention } from '../convention.js';
import { rowOf } from '../table.js';
import type { JavaDriver } from './driver.js';
import { javaLockKey, rowKey } from './locks.js';
import { connectorJ } from './mysql.js';
import { pgJdbc } from './postgres.js';
import { readRecord } from './read-record.js';
import { checkRecordable, writeRecord } from './write-record.js';
import { Zone } from './zone.js';

export interface SharedWithJava {
  /** The JDBC URL of Java's data source, letter for letter, with its parameters. Tandem never connects to it. */
  readonly url: string;
  /** The default zone of Java's JVMs, such as `Asia/Shanghai`. Columns of dates and local times need it. */
  readonly timeZone?: string;
}

/** Seata's own resource id, lock keys and undo format. */
export function javaConvention({ url, timeZone }: SharedWithJava): Convention {
  const [, address = '', scheme, database = '', query = ''] =
    /^(jdbc:(mysql|postgresql):[^/?]*\/\/[^/?]+\/([^?]+))(?:\?(.*))?$/.exec(url) ?? [];
  if (!scheme) {
    throw new TypeError('sharedWithJava.url must be jdbc:mysql://host/database or jdbc:postgresql://host/database.');
  }
  const zone = timeZone === undefined ? undefined : zoneNamed(timeZone);
  const driver = scheme === 'mysql' ? connectorJ(new URLSearchParams(query), zone) : pgJdbc(zone);
  const schemas = scheme === 'mysql' ? undefined : query.split('&').find((each) => each.includes('currentSchema'));
  const id = (schemas ? `${address}?${schemas.replaceAll(',', '!')}` : address).replaceAll(',', '|');

  return {
    resourceId: (session) => checkDatabase(session, driver, decodeURIComponent(database)).then(() => id),
    lockKey: (written, home) => javaLockKey(driver, written, home),
    admit(written) {
      for (const change of written.changes) rowKey(driver, written.table, rowOf(change));
      checkRecordable(driver, written);
    },
    encode: (written, branch) => writeRecord(driver, written, branch),
    decode: (record, site) => readRecord(driver, record, site),
  };
}

function zoneNamed(timeZone: string): Zone {
  try {
    return new Zone(timeZone);
  } catch (cause) {
    throw new TypeError(`sharedWithJava.timeZone must be a name such as UTC or Asia/Shanghai, not ${timeZone}.`, {
      cause,
    });
  }
}

/** Under another database's id, this pool would get its rollbacks, find no record, and report them done. */
async function checkDatabase(session: SqlSession, driver: JavaDriver, expected: string): Promise<void> {
  const found = session.dialect === driver.dialect ? await driver.meet(session) : `a ${session.dialect.name} one`;
  if (found === expected) return;
  throw new TransactionError(
    'AT_WRONG_DATABASE',
    `sharedWithJava.url names the ${driver.dialect.name} database ${expected}, but the pool reaches ${found}. Correct one of them.`,
  );
}
