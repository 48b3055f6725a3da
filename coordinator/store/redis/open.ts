import type { Redis } from 'ioredis';
import { TandemError } from '../../../rpc-core/errors.js';
import type { Logger } from '../../../rpc-core/logger.js';
import { unknownFormat } from '../../../rpc-core/unknown-format.js';
import type { Settings } from '../../settings.js';
import { driver, unreachable, warnOfLoss } from '../driver.js';
import type { Store } from '../store.js';
import { unendedStatuses } from '../transaction.js';
import { RedisStore } from './redis-store.js';
import { keys } from './scripts.js';

const version = '1';
const safeSettings = { appendonly: 'yes', appendfsync: 'always', 'maxmemory-policy': 'noeviction' };

/** @throws STORE_UNAVAILABLE, STORE_IN_USE, FORMAT_UNKNOWN, MISSING_PACKAGE */
export async function openRedisStore(
  url: URL,
  { waitMs, timeoutMs }: Settings['store'],
  logger: Logger,
): Promise<Store> {
  const { Redis } = await driver('ioredis', () => import('ioredis'));
  const redis = new Redis(url.href, {
    lazyConnect: true,
    connectTimeout: waitMs,
    commandTimeout: timeoutMs,
    socketTimeout: timeoutMs,
    disconnectTimeout: 0,
    // A command fails while Redis is away. Sent late, or twice, it would act after its caller had been told otherwise.
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    reconnectOnError: (error) => error.message.includes('READONLY'),
  });
  let lastError: unknown;
  redis.on('error', (error) => (lastError = error));
  try {
    await redis.connect();
    await redis.select(redis.options.db ?? 0); // the driver would stay in database 0 if this one does not exist
    await checkContents(redis);
    warnOfLoss(logger, await unsafeSettings(redis));
    return new RedisStore(redis);
  } catch (error) {
    redis.disconnect();
    throw unreachable(url, lastError ?? error);
  }
}

export async function checkContents(redis: Redis): Promise<void> {
  if ((await redis.exists(unendedStatuses.map((status) => `SEATA_STATUS_${status}`))) > 0) {
    const message = 'This Redis database holds unfinished transactions of a Java Seata server. Let that finish them.';
    throw new TandemError('STORE_IN_USE', message);
  }
  const found = await redis.get(keys.version);
  if (found === null) await redis.setnx(keys.version, version);
  else if (found !== version) throw unknownFormat('The Redis store', found, version);
}

async function unsafeSettings(redis: Redis): Promise<string | undefined> {
  const unsafe = [];
  for (const [name, safe] of Object.entries(safeSettings)) {
    // Hosted servers often hide their settings, and then nothing can be taken for granted.
    const answer: unknown = await redis.config('GET', name).catch(() => []);
    if (!Object.values(answer as object).includes(safe)) unsafe.push(`${name} ${safe}`);
  }
  return unsafe.join(', ') || undefined;
}
