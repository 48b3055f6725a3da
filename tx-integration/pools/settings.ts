import { TransactionError } from '../errors.js';
import type { SeataProperties } from '../settings/properties.js';

export interface ReportSettings {
  /** The time between reports. 10,000. */
  readonly periodMs: number;
  /** A statement that takes this long is slow. 1,000. */
  readonly slowMs: number;
}

/** Undefined while reports are off. @throws `CONFIG_INVALID` */
export function reportSettings(
  option: boolean | Partial<ReportSettings> | undefined,
  properties: SeataProperties,
): ReportSettings | undefined {
  if (!(option ?? properties.flag('client.pools.enabled', false))) return undefined;
  const {
    periodMs = properties.integer('client.pools.reportPeriod', 10_000),
    slowMs = properties.integer('client.pools.slowThreshold', 1000, 0),
  } = typeof option === 'object' ? option : {};
  if (periodMs >= 1 && periodMs < 2 ** 31 && slowMs >= 0) return { periodMs, slowMs };
  const message = `pools has periodMs ${periodMs} and slowMs ${slowMs}. Give milliseconds, and a period above 0.`;
  throw new TransactionError('CONFIG_INVALID', message);
}
