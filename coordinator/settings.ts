import { LayeredProperties } from '../rpc-core/config/properties.js';
import { TandemError } from '../rpc-core/errors.js';
import { longestTimerMs } from '../rpc-core/lifecycle/waiting.js';
import { largestFrame } from '../tx-integration/wire/frame.js';

/**
 * Settings by Seata's keys, in any of their spellings: `store.db.queryLimit` or `seata.store.db.query-limit`.
 * A function is asked for the first of those.
 */
export type CoordinatorProperties = Readonly<Record<string, string | number | boolean>> | Lookup;
type Lookup = (key: string) => string | undefined;

export type Settings = ReturnType<typeof settingsOf>;

/** @throws CONFIG_INVALID */
export function settingsOf(properties: CoordinatorProperties = {}) {
  const { lookup, text, number, flag, tableName } = readerOf(properties);
  const limitOrNone = (key: string) => (text(key) === '-1' ? Infinity : number(key, Infinity));
  const [own, other] = text('store.mode') === 'redis' ? ['redis', 'db'] : ['db', 'redis'];
  return {
    port: number('server.servicePort', 8091, 65_535, 0),
    cluster: text('registry.nacos.cluster') ?? text('registry.zk.cluster') ?? 'default',
    secret: lookup('server.secret'),
    sweep: {
      periodMs: number('server.recovery.timeoutRetryPeriod', 1000),
      limit: number(`store.${own}.queryLimit`, number(`store.${other}.queryLimit`, 100)),
    },
    retry: {
      commitMs: number('server.recovery.committingRetryPeriod', 1000),
      asyncCommitMs: number('server.recovery.asyncCommittingRetryPeriod', 1000),
      rollbackMs: number('server.recovery.rollbackingRetryPeriod', 1000),
      longestMs: number('server.recovery.maxRetryPeriod', 30_000),
      commitForMs: limitOrNone('server.maxCommitRetryTimeout'),
      rollbackForMs: limitOrNone('server.maxRollbackRetryTimeout'),
      unknownXaForMs: number('server.xaerNotaRetryTimeout', 60_000),
    },
    leaseMs: number('server.distributedLockExpireTime', 10_000),
    branchTimeoutMs: number('transport.rpcTcRequestTimeout', 15_000),
    keepOutcomesMs: number('server.outcomeRetention', 600_000),
    undoLog: {
      saveDays: number('server.undo.logSaveDays', 7, 32_767),
      periodMs: number('server.undo.logDeletePeriod', 86_400_000),
    },
    limits: {
      frameBytes: number('server.maxFrameSize', largestFrame, largestFrame),
      branches: number('server.maxBranches', 10_000),
      locksPerBranch: number('server.maxBranchLocks', 100_000),
    },
    nacos: { application: text('registry.nacos.application'), group: text('registry.nacos.group') },
    metrics: {
      enabled: flag('metrics.enabled'),
      host: text('metrics.exporterPrometheusHost'),
      port: number('metrics.exporterPrometheusPort', 9898, 65_535, 0),
    },
    store: {
      text,
      poolSize: number('store.db.maxConn', 10),
      waitMs: number('store.db.maxWait', 5000),
      timeoutMs: number('store.queryTimeout', 30_000),
      tables: {
        global: tableName('store.db.globalTable', 'global_table'),
        branch: tableName('store.db.branchTable', 'branch_table'),
        lock: tableName('store.db.lockTable', 'lock_table'),
      },
    },
  };
}

function readerOf(properties: CoordinatorProperties) {
  const lookup = typeof properties === 'function' ? properties : seataKeys(layerOf(properties));
  const text = (key: string): string | undefined => lookup(key) || undefined;
  const invalid = (key: string, expected: string) =>
    new TandemError('CONFIG_INVALID', `${key} is ${JSON.stringify(text(key))}. It must be ${expected}.`);

  return {
    lookup,
    text,
    number: (key: string, fallback: number, most = longestTimerMs, least = 1): number => {
      const value = text(key);
      if (value === undefined) return fallback;
      if (/^\d+$/.test(value) && Number(value) >= least && Number(value) <= most) return Number(value);
      throw invalid(key, `a whole number from ${least} to ${most}`);
    },
    flag: (key: string): boolean => {
      if (!/^(true|false)$/i.test(text(key) ?? 'false')) throw invalid(key, 'true or false');
      return text(key)?.toLowerCase() === 'true';
    },
    tableName: (key: string, fallback: string): string => {
      if (!/^[a-z_]\w{0,49}$/i.test(text(key) ?? fallback)) throw invalid(key, 'up to 50 letters, digits and _');
      return text(key) ?? fallback;
    },
  };
}

export function seataKeys(properties: LayeredProperties): Lookup {
  return (key) => {
    const entry = properties.find(`seata.${key}`, key);
    return entry && properties.valueOf(entry);
  };
}

function layerOf(values: object): LayeredProperties {
  return new LayeredProperties(
    Object.entries(values).map(([key, value]) => ({ key, value: String(value), origin: 'code' })),
  );
}
