import {
  GlobalLock,
  GlobalTransactional,
  TwoPhaseBusinessAction,
  type ActionContext,
  type Transactions,
} from 'tandem-rpc/tx';

/** The tests compile this in both decorator modes. */
export function declareShop(tx: Transactions, actionName: string) {
  class Base {
    readonly phases: string[] = [];

    @TwoPhaseBusinessAction({ name: actionName, rollbackMethod: 'release' })
    async reserve(sku: string, count: bigint): Promise<string> {
      this.phases.push(`try ${sku} ${count}`);
      return tx.action().xid;
    }

    commit(_action: ActionContext, sku: string, count: bigint) {
      this.phases.push(`confirm ${sku} ${count + 1n}`);
    }

    release(_action: ActionContext, sku: string) {
      this.phases.push(`cancel ${sku}`);
    }
  }

  class Shop extends Base {
    @GlobalTransactional({ timeout: 30_000 })
    async buy<T>(sku: string, then: (xid: string) => Promise<T>): Promise<T> {
      return then(await this.reserve(sku, 1n));
    }

    @GlobalLock({ lockRetryTimes: 3 })
    async audit<T>(look: () => T): Promise<T> {
      return look();
    }
  }
  return Shop;
}
