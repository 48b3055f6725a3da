import { TandemError } from '../../rpc-core/errors.js';
import type { Logger } from '../../rpc-core/logger.js';
import type { Settings } from '../settings.js';
import { openLogStore } from './log/log-store.js';
import { placeOf } from './place.js';
import type { Store } from './store.js';

/** Only the code of the chosen store is loaded. */
export async function openStore(
  given: string | undefined,
  settings: Settings['store'],
  logger: Logger,
): Promise<Store> {
  const place = placeOf(given, settings.text);
  if (typeof place === 'string') return openLogStore(place, logger);
  const sql = () => import('./sql/open.js');
  switch (place.protocol) {
    case 'mysql:':
    case 'mariadb:':
      return (await sql()).openSqlStore((await import('./sql/mysql.js')).mysql, place, settings, logger);
    case 'postgres:':
    case 'postgresql:':
      return (await sql()).openSqlStore((await import('./sql/postgres.js')).postgres, place, settings, logger);
    case 'redis:':
    case 'rediss:':
      return (await import('./redis/open.js')).openRedisStore(place, settings, logger);
    default: {
      const message = `There is no ${place.protocol}// store. Give a folder, or a mysql://, postgres:// or redis:// URL.`;
      throw new TandemError('CONFIG_INVALID', message);
    }
  }
}
