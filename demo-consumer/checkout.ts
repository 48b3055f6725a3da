import { Reference, type Client } from 'tandem-rpc';
import { GlobalTransactional } from 'tandem-rpc/tx';
import { Account, Advice, Stock } from '../demo-provider/contracts.js';

export interface Order {
  readonly user: string;
  readonly sku: string;
  readonly count: number;
}

export class Checkout {
  /** Sticky, so that the story can kill the very provider that the next order would go to. */
  @Reference(Stock, { sticky: true }) stock!: Client<typeof Stock>;
  @Reference(Account) account!: Client<typeof Account>;
  @Reference(Advice, { check: false, mock: { suggest: () => ['bestsellers'] } }) advice!: Client<typeof Advice>;

  /** `onDeducted` lets the story look into the databases half-way. */
  @GlobalTransactional({ timeout: 60_000 })
  async buy({ user, sku, count }: Order, onDeducted: (servedBy: string) => Promise<void>) {
    const { price, servedBy } = await this.stock.deduct(sku, count);
    await onDeducted(servedBy);
    await this.account.pay(user, price); // a throw from here undoes the deduction
    return { price, servedBy };
  }
}
