import { messageOf } from '../../rpc-core/errors.js';
import type { Logger } from '../../rpc-core/logger.js';
import { failedResponse } from '../../tx-integration/wire/bodies.js';
import type { Handlers } from '../../tx-integration/wire/channel.js';
import { GlobalStatus, type RequestOf, type RequestType, type ResponseOf } from '../../tx-integration/wire/messages.js';
import { Refusal } from '../rules/refusal.js';
import type { Caller, Observer, Surroundings } from '../rules/surroundings.js';
import type { Transactions } from '../rules/transactions.js';

type Work<T extends RequestType> = (request: RequestOf<T>, caller: Caller) => Promise<ResponseOf<T>>;

/** Takes clients' requests to the rules, and turns results and errors into responses. */
export class Requests {
  readonly #transactions: Transactions;
  readonly #logger: Logger;
  readonly #observer: Observer | undefined;
  #inFlight = 0;
  /** Set once the coordinator is stopping. */
  #onIdle: (() => void) | undefined;
  #lastComplaint = 0;

  constructor(transactions: Transactions, { logger, observer }: Surroundings) {
    this.#transactions = transactions;
    this.#logger = logger;
    this.#observer = observer;
  }

  /** For one connection. `registered` throws if it has not registered. */
  handlers(registered: () => Caller): Handlers {
    const transactions = this.#transactions;
    const serve =
      <T extends RequestType>(type: T, work: Work<T>) =>
      (request: RequestOf<T>) =>
        this.#serve(type, work, request, registered());

    return {
      globalBegin: serve('globalBegin', async (request, caller) => {
        if (this.#onIdle) throw new Refusal('BeginFailed', 'This coordinator is stopping.');
        return { xid: await transactions.begin(caller, request), extraData: '' };
      }),
      globalCommit: serve('globalCommit', async ({ xid }) => ({ status: await transactions.commit(xid) })),
      globalRollback: serve('globalRollback', async ({ xid }) => ({ status: await transactions.rollback(xid) })),
      globalStatus: serve('globalStatus', async ({ xid }) => ({ status: await transactions.status(xid) })),
      globalReport: serve('globalReport', async (request) => ({ status: await transactions.reportSaga(request) })),
      branchRegister: serve('branchRegister', async (request, caller) => ({
        branchId: await transactions.register(caller, request),
      })),
      branchReport: serve('branchReport', (request) => transactions.report(request).then(() => ({}))),
      lockQuery: serve('lockQuery', async (request) => ({ lockable: await transactions.lockable(request) })),
    };
  }

  /** Refuses new transactions, and resolves once no request is being served. */
  drain(): Promise<void> {
    return new Promise((resolve) => {
      this.#onIdle = resolve;
      if (this.#inFlight === 0) resolve();
    });
  }

  async #serve<T extends RequestType>(type: T, work: Work<T>, request: RequestOf<T>, caller: Caller) {
    const startedAt = this.#observer ? performance.now() : 0;
    this.#inFlight++;
    try {
      return await work(request, caller);
    } catch (error) {
      return this.#failure(type, error);
    } finally {
      this.#observer?.answered(type, performance.now() - startedAt);
      if (--this.#inFlight === 0 && this.#onIdle) setImmediate(this.#onIdle);
    }
  }

  #failure<T extends RequestType>(type: T, err: unknown): ResponseOf<T> {
    if (err instanceof Refusal) return failedResponse(type, { code: err.code, message: err.message });
    this.#observer?.storeFailed();
    if (Date.now() - this.#lastComplaint > 1000) {
      this.#lastComplaint = Date.now();
      this.#logger.error({ err, type }, 'The store failed a request.');
    }
    const response = failedResponse(type, { code: 'FailedStore', message: messageOf(err) });
    // Java's client reads only the status of a commit, and takes all but `Finished` and the timeouts for success.
    return type === 'globalCommit' ? { ...response, status: GlobalStatus.Finished } : response;
  }
}
