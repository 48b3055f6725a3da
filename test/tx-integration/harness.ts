import type { StartOptions } from 'tandem-rpc';
import { startCoordinator, type CoordinatorOptions } from 'tandem-rpc/coordinator';
import { transactions, type Transactions, type TransactionsOptions } from 'tandem-rpc/tx';
import { quickRetries } from '../coordinator/peer.js';
import { applications } from '../support/applications.js';
import { recordingLogger } from '../support/logger.js';
import { shared, temporaryFolder } from '../support/processes.js';

export function quickCoordinator(options: CoordinatorOptions = {}) {
  const store = temporaryFolder('coordinator');
  return startCoordinator({ port: 0, store, properties: quickRetries, logger: recordingLogger(), ...options });
}

export const sharedCoordinator = shared(quickCoordinator);

let names = 0;
/** Shared coordinators remember applications and resources, so each test names its own. */
export const unique = (prefix: string) => `${prefix}-${process.pid}-${++names}`;

/** Call in a `describe`. Its `startTx` starts an application with the transaction plugin. */
export function transactionalApplications(coordinator: () => Promise<{ address: string }> = sharedCoordinator) {
  const { own, startApp } = applications();
  async function startTx(options: TransactionsOptions = {}, more: StartOptions = {}) {
    const tx = transactions({ coordinator: (await coordinator()).address, ...options });
    return { tx, app: await startApp({ name: unique('app'), plugins: [tx], ...more }) };
  }
  return { own, startApp, startTx };
}

/** An action that only records its phases, as `try a`, `confirm a` and `cancel a`. */
export function recordedAction(tx: Transactions, name = unique('action')) {
  const phases: string[] = [];
  const record = (phase: string) => (_action: unknown, label: string) => void phases.push(`${phase} ${label}`);
  const act = tx.tcc({ name, try: record('try'), confirm: record('confirm'), cancel: record('cancel') });
  return { act, phases, name };
}

export const boom = new Error('boom');
export const fail = async (): Promise<never> => {
  throw boom;
};
