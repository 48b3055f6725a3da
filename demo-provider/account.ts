// The account provider, in TCC mode: `pay` only freezes the money, and the transaction's outcome spends or frees it.
import { Service, start, type Impl } from 'tandem-rpc';
import { sqlite, transactions, TwoPhaseBusinessAction, type ActionContext } from 'tandem-rpc/tx';
import { Account } from './contracts.js';
import { providerSettings } from './settings.js';

const { database, coordinator } = providerSettings();
const tx = transactions({ coordinator });
const db = sqlite(database);
await tx.migrate(db);

/** Each phase writes through the fence's local transaction, so a repeated or overtaken one changes nothing. */
type Action = ActionContext<Session>;
type Session = Pick<typeof db, 'query'>;

@Service(Account)
class AccountService implements Impl<typeof Account> {
  @TwoPhaseBusinessAction({ name: 'account.pay', commitMethod: 'spend', rollbackMethod: 'free', fence: db })
  async pay(user: string, amount: number) {
    const { connection } = tx.action<Session>();
    const sql = 'UPDATE account SET balance = balance - ?1, frozen = frozen + ?1 WHERE user = ?2 AND balance >= ?1';
    const { rowCount } = await connection.query(sql, [amount, user]);
    if (rowCount === 0) throw new Error(`${user} cannot pay ${amount}`);
  }

  async spend({ connection }: Action, user: string, amount: number) {
    await connection.query('UPDATE account SET frozen = frozen - ?1 WHERE user = ?2', [amount, user]);
  }

  async free({ connection }: Action, user: string, amount: number) {
    const sql = 'UPDATE account SET balance = balance + ?1, frozen = frozen - ?1 WHERE user = ?2';
    await connection.query(sql, [amount, user]);
  }
}

const app = await start({ name: 'account', components: [AccountService], plugins: [tx] });
app.on('stopped', () => void db.close());
console.log(`listening on ${app.services[0]?.urls[0]?.address}`);
