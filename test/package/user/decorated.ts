// Compiled and run in both decorator modes, by tsc and by tsx.
import { contract, method, Reference, Service, start, t, type Client, type Impl } from 'tandem-rpc';
import { startCoordinator } from 'tandem-rpc/coordinator';
import { GlobalTransactional, transactions } from 'tandem-rpc/tx';

const Stock = contract('com.shop.Stock', { deduct: method([t.string, t.int], t.string) });

const coordinator = await startCoordinator({ port: 0, store: process.argv[2] });
const tx = transactions({ coordinator: coordinator.address });

class Shelf {
  readonly name = 'shelf';
}

@Service(Stock, { version: '1.0.0' })
class StockService implements Impl<typeof Stock> {
  static readonly inject = [Shelf];
  constructor(private readonly shelf: Shelf) {}

  async deduct(sku: string, count: number) {
    return `${count} ${sku} from the ${this.shelf.name} ${tx.xid() ? 'in' : 'outside'} a transaction`;
  }
}

class Checkout {
  @Reference(Stock, { version: '1.0.0', timeout: 30_000 }) private readonly stock!: Client<typeof Stock>;

  @GlobalTransactional({ timeout: 60_000 })
  async buy() {
    return this.stock.deduct('teapots', 2);
  }
}

const components = [Shelf, StockService, Checkout];
const app = await start({ registry: 'N/A', protocol: { host: '127.0.0.1', port: 0 }, components, plugins: [tx] });
console.log(await app.get(Checkout).buy());
await app.stop();
await coordinator.stop();
