import { join } from 'node:path';
import { sqlite } from 'tandem-rpc/tx';

export interface Figures {
  readonly stock: number;
  readonly balance: number;
  readonly frozen: number;
}

export type Books = Awaited<ReturnType<typeof openBooks>>;

/** Creates the providers' two databases, and reads them behind the providers' backs. */
export async function openBooks(folder: string) {
  const files = { stock: join(folder, 'stock.db'), account: join(folder, 'account.db') };
  const stock = sqlite(files.stock);
  const account = sqlite(files.account);
  await stock.query('CREATE TABLE stock (sku TEXT PRIMARY KEY, count INTEGER NOT NULL, price INTEGER NOT NULL)');
  await stock.query("INSERT INTO stock VALUES ('teapot', 10, 20)");
  await account.query(
    'CREATE TABLE account (user TEXT PRIMARY KEY, balance INTEGER NOT NULL, frozen INTEGER NOT NULL)',
  );
  await account.query("INSERT INTO account VALUES ('customer', 100, 0)");

  return {
    files,
    async read(): Promise<Figures> {
      const [teapots] = (await stock.query<Pick<Figures, 'stock'>>('SELECT count AS stock FROM stock')).rows;
      const [money] = (await account.query<Omit<Figures, 'stock'>>('SELECT balance, frozen FROM account')).rows;
      return { ...teapots!, ...money! };
    },
    async close() {
      await stock.close();
      await account.close();
    },
  };
}
