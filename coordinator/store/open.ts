import { fileURLToPath } from 'node:url';
import { TandemError } from '../../rpc-core/errors.js';
import type { Logger } from '../../rpc-core/logger.js';
import type { Settings } from '../settings.js';
import { openLogStore } from './log/log-store.js';
import type { Store } from './store.js';

/** Opens a folder or a URL; without one, what Seata's `store.*` keys describe. */
export async function openStore(
  place: string | undefined,
  settings: Settings['store'],
  logger: Logger,
): Promise<Store> {
  place ??= settings.text('store.file.dir') ?? 'sessionStore';
  const scheme = /^(?:jdbc:)?([a-z][a-z\d+]*):\/\//i.exec(place)?.[1]?.toLowerCase();
  if (scheme === undefined && place !== '') return openLogStore(place, logger);
  if (scheme === 'file') return openLogStore(fileURLToPath(place), logger);
  throw new TandemError('CONFIG_INVALID', `There is no ${scheme ?? 'nameless'} store. Give a folder.`);
}
