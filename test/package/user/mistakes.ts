// Only compiled. Each marked line must be an error, in both decorator modes.
import { contract, method, Reference, Service, t, type Application, type Client } from 'tandem-rpc';

const Stock = contract('com.shop.Stock', {
  deduct: method([t.string, t.int], t.void),
  count: method([t.string], t.long.nullable()),
});
export const Account = contract('com.shop.Account', { pay: method([t.decimal], t.void) });

// @ts-expect-error: `count` is missing
@Service(Stock)
export class Incomplete {
  deduct() {}
}

// @ts-expect-error: the SKU is text
@Service(Stock)
export class WrongParameter {
  deduct(_sku: number) {}
  count = () => null;
}

export class Consumer {
  // @ts-expect-error: a client of another contract
  @Reference(Stock) account!: Client<typeof Account>;
  // @ts-expect-error: there is no such method
  @Reference(Stock, { methods: { deduce: { timeout: 1 } } }) stock!: Client<typeof Stock>;
  @Reference(Stock) optional?: Client<typeof Stock>;

  async use(app: Application): Promise<bigint> {
    // @ts-expect-error: the count is a number
    await this.stock.deduct('A-1', '2');
    // @ts-expect-error: an argument is missing
    await this.stock.deduct('A-1');
    // @ts-expect-error: there is no such method
    await this.stock.restock();
    // @ts-expect-error: `count` is missing
    await app.export(Stock, { deduct() {} });
    // @ts-expect-error: the mock's result has the wrong type
    await app.reference(Stock, { mock: { count: () => true } });
    // @ts-expect-error: it may be null
    return this.stock.count('A-1');
  }
}
