// Prepares one XA branch in the transaction that it is given, and waits to be killed.
import mysql from 'mysql2/promise';
import pg from 'pg';
import { start } from 'tandem-rpc';
import { transactions } from 'tandem-rpc/tx';

const [coordinator, name, url, xid] = process.argv.slice(2);
const tx = transactions({ coordinator });
const db: any = tx.xa(url.startsWith('mysql') ? mysql.createPool(url) : new pg.Pool({ connectionString: url }));
await start({ name, registry: 'N/A', plugins: [tx], sources: { argv: [], env: {} } });
await tx.join(xid, () => db.query('UPDATE account SET balance = balance - 10 WHERE id = 1'));
console.log('prepared');
