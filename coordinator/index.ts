export { startCoordinator, type Coordinator, type CoordinatorOptions } from './start.js';
export type { MetricsOptions } from './metrics/metrics.js';
export type { CoordinatorProperties } from './settings.js';
export type { Operations, StatusName, TransactionView } from './operations.js';
export type { PoolView } from './pools/pools.js';
export { LockConflict, type Lock, type Store } from './store/store.js';
export type { Change, Row, StoredBranch, StoredTransaction, Trouble } from './store/transaction.js';
