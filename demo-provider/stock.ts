// The stock provider, in AT mode: it writes plain SQL, and Tandem undoes it if the global transaction rolls back.
import { Service, start, type Impl } from 'tandem-rpc';
import { sqlite, transactions } from 'tandem-rpc/tx';
import { Stock } from './contracts.js';
import { providerSettings } from './settings.js';

const { database, coordinator, instance } = providerSettings();
const tx = transactions({ coordinator });
const db = tx.at(sqlite(database));
await tx.migrate(db);

@Service(Stock)
class StockService implements Impl<typeof Stock> {
  async deduct(sku: string, count: number) {
    const { rows } = await db.query<{ price: number }>('SELECT price FROM stock WHERE sku = ?', [sku]);
    const sql = 'UPDATE stock SET count = count - ? WHERE sku = ? AND count >= ?';
    const { rowCount } = await db.query(sql, [count, sku, count]);
    if (!rows[0] || rowCount === 0) throw new Error(`fewer than ${count} of ${sku} are in stock`);
    return { price: rows[0].price * count, servedBy: instance };
  }
}

const app = await start({ name: 'stock', components: [StockService], plugins: [tx] });
app.on('stopped', () => void db.close());
console.log(`listening on ${app.services[0]?.urls[0]?.address}`);
