import { TandemError } from '../../rpc-core/errors.js';
import type { LockRetry } from '../context.js';
import type { TransactionsOptions } from '../options.js';
import type { SeataProperties } from './properties.js';

/** What is read once, at the start. */
export interface Settings {
  readonly enabled: boolean;
  readonly applicationId: string;
  readonly group: string;
  readonly secret: string | undefined;
  readonly loadBalance: string;
  readonly transactionTimeoutMs: number;
  readonly managerTimeoutMs: number;
  readonly resourceTimeoutMs: number;
  readonly commitAttempts: number;
  readonly rollbackAttempts: number;
  readonly reportAttempts: number;
  readonly lockRetry: LockRetry;
}

export const defaultGroup = 'default_tx_group';

export function readSettings(properties: SeataProperties, options: TransactionsOptions, name: string): Settings {
  for (const key of ['client.tm.degradeCheck', 'service.enableDegrade']) {
    if (!properties.flag(key, false)) continue;
    const problem = `Seata's ${key} would run methods without their transaction whenever the coordinator fails`;
    throw new TandemError('CONFIG_INVALID', `${problem}, which Tandem never does. Set it to false.`);
  }
  const disabled = !properties.flag('enabled', true) || properties.flag('service.disableGlobalTransaction', false);
  return {
    enabled: options.enabled ?? !disabled,
    // The coordinator cuts a client's id at the first colon.
    applicationId: (options.applicationId ?? properties.get('applicationId') ?? name).replaceAll(':', '_'),
    group: options.txServiceGroup ?? properties.get('txServiceGroup') ?? defaultGroup,
    secret: options.secret ?? properties.get('secret'),
    loadBalance: properties.get('client.loadBalance.type') ?? properties.get('registry.loadBalance') ?? 'XID',
    transactionTimeoutMs: properties.integer('client.tm.defaultGlobalTransactionTimeout', 60_000),
    managerTimeoutMs: properties.integer('transport.rpcTmRequestTimeout', 30_000),
    resourceTimeoutMs: properties.integer('transport.rpcRmRequestTimeout', 15_000),
    commitAttempts: properties.integer('client.tm.commitRetryCount', 5, 0) || 5,
    rollbackAttempts: properties.integer('client.tm.rollbackRetryCount', 5, 0) || 5,
    reportAttempts: properties.integer('client.rm.reportRetryCount', 5, 0) || 1,
    lockRetry: {
      intervalMs: properties.integer('client.rm.lock.retryInterval', 10, 0),
      times: properties.integer('client.rm.lock.retryTimes', 30, 0),
    },
  };
}
