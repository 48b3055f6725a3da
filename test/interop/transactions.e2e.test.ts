import assert from 'node:assert/strict';
import type { Client } from 'tandem-rpc';
import { transactions, type GlobalTransaction, type Transactions } from 'tandem-rpc/tx';
import type { JavaDubbo } from '../servers/dubbo.js';
import { sharedSeata } from '../servers/seata.js';
import { applications } from '../support/applications.js';
import { eventually } from '../support/eventually.js';
import { needs } from '../support/install.js';
import { shared } from '../support/processes.js';
import { boom, quickCoordinator, unique } from '../tx-integration/harness.js';
import { Shop, startJavaShop, timeZone } from './transactions/peer.js';
import { backends, everyKind, type Backend } from './transactions/tables.js';

/** Each has one Java peer, and between them they try both ways in which Java records a row. */
const coordinators = [
  { title: "Tandem's coordinator", coordinator: shared(quickCoordinator), wholeRows: true },
  { title: 'the Java Seata server', coordinator: sharedSeata, wholeRows: false },
];

for (const { title, coordinator, wholeRows } of coordinators) {
  describe(`transactions with Java, on ${title}`, () => {
    const [forSuite, forTest] = [applications(after), applications()];
    let address: string;
    let java: JavaDubbo;
    let javaShop: Client<typeof Shop>;
    /** It holds no database, so that phase two never comes to it. */
    let launcher: Transactions;

    before(async function () {
      ({ address } = await needs<{ address: string }>(this, coordinator));
      java = forSuite.own(await needs(this, () => startJavaShop(address, wholeRows)));
      launcher = transactions({ coordinator: address });
      const app = await forSuite.startApp({ name: unique('launcher'), plugins: [launcher] });
      javaShop = await app.reference(Shop, { url: java.url, timeout: 60_000, retries: 0 });
    });

    afterEach(function () {
      if (this.currentTest?.state === 'failed')
        console.log(
          java.child
            .stderr()
            .replace(/^\tat .*\n/gm, '')
            .slice(-2500),
        );
    });

    const begin = () => launcher.begin({ timeout: 600_000 });

    /** A new database, which Java has opened. */
    async function openDatabase(context: Mocha.Context, backend: Backend) {
      const { url, open } = await needs(context, backend.create);
      const pool = forSuite.own(open());
      const rows = (sql: string) => backend.rows(pool, sql);
      const run = async (statements: string[]) => {
        for (const sql of statements) await rows(sql);
      };
      await launcher.migrate(pool);
      await run(backend.setup);
      await java.run('shop.JavaShop', 'open', backend.name, backend.jdbc(url), backend.user);
      return {
        open,
        rows,
        run,
        values: async (sql: string) => (await rows(sql)).map((row) => Object.values(row).join(' ')),
        dump: (table: string, columns: string[]) =>
          rows(
            `SELECT id, ${columns.map((column, at) => `${backend.exactly(column)} AS v${at}`)} FROM ${table} ORDER BY id`,
          ),
        inJava: (transaction: GlobalTransaction, sql: string) =>
          transaction.run(() => javaShop.write(backend.name, sql)),
        async startNode() {
          const tx = transactions({ coordinator: address });
          const db = tx.at(forTest.own(open()), { sharedWithJava: { url: backend.jdbc(url), timeZone } });
          const properties = { 'seata.client.rm.lock.retry-times': 2 };
          const app = await forTest.startApp({ name: unique('node-shop'), plugins: [tx], properties });
          const inNode = ({ xid }: GlobalTransaction, sql: string) => tx.join(xid, () => backend.rows(db, sql));
          return { tx, db, app, inNode };
        },
      };
    }
    type Database = Awaited<ReturnType<typeof openDatabase>>;
    const opened = new Map<Backend, Database>();

    const recordsOf = (database: Database, { xid }: GlobalTransaction) =>
      database.values(`SELECT context FROM undo_log WHERE xid = '${xid}' AND log_status = 0`);

    /** The first attempt may go to the process that has just left. */
    async function rollBack(database: Database, transaction: GlobalTransaction) {
      await transaction.rollback();
      await eventually(async () => assert.deepEqual(await recordsOf(database, transaction), []));
    }

    async function failToRollBack(transaction: GlobalTransaction) {
      await transaction.rollback().catch((error) => assert.equal(error.code, 'ROLLBACK_FAILED'));
      await eventually(async () => assert.equal(await launcher.status(transaction.xid), 'RollbackFailed'));
    }

    /** Writes over every admitted type, and over what else makes a record differ. */
    async function prepareWrites(backend: Backend, database: Database, prefix: 'node' | 'java') {
      const kinds = everyKind(backend, `${prefix}_kinds`, prefix);
      const filled = backend.filled.name.replace(/\w+/, prefix === 'node' ? '$&' : `$&_${prefix}`);
      const [, group] = backend.filled.columns;
      await database.run([
        ...kinds.setup,
        `CREATE TABLE ${filled} (${backend.filled.definition})`,
        `INSERT INTO ${filled} (${group}) VALUES (1), (2)`,
        `CREATE TABLE ${prefix}_large (id INT PRIMARY KEY, body TEXT)`,
        `INSERT INTO ${prefix}_large VALUES (1, REPEAT('a', 40000))`,
      ]);
      const dump = () =>
        Promise.all([
          database.dump(`${prefix}_kinds`, kinds.columns),
          database.dump(filled, backend.filled.columns),
          database.dump(`${prefix}_large`, ['body']),
        ]);
      const writes = [
        ...kinds.writes,
        `UPDATE ${filled} SET ${group} = 3 WHERE id = 1`,
        `DELETE FROM ${filled} WHERE id = 2`,
        `INSERT INTO ${filled} (${group}) VALUES (4)`,
        `UPDATE ${prefix}_large SET body = REPEAT('b', 40000) WHERE id = 1`,
      ];
      return { writes, dump, original: await dump() };
    }

    for (const backend of backends) {
      describe(backend.name, () => {
        let database: Database;

        before(async function () {
          opened.set(backend, (database = await openDatabase(this, backend)));
          await database.run([
            'CREATE TABLE stock (id INT PRIMARY KEY, qty INT)',
            'CREATE TABLE orders (id VARCHAR(20) PRIMARY KEY)',
            'CREATE TABLE holds (id VARCHAR(20) PRIMARY KEY, state VARCHAR(20))',
          ]);
        });
        beforeEach(() =>
          database.run([
            'DELETE FROM stock',
            'INSERT INTO stock VALUES (1, 10)',
            'DELETE FROM orders',
            'DELETE FROM holds',
          ]),
        );

        const state = () =>
          Promise.all(['orders', 'stock', 'holds'].map((table) => database.values(`SELECT * FROM ${table}`)));
        const settlesAs = (fail: boolean) =>
          eventually(async () => {
            assert.deepEqual(await state(), fail ? [[], ['1 10'], ['A cancelled']] : [['A'], ['1 9'], ['A confirmed']]);
            assert.deepEqual(await database.rows('SELECT xid FROM undo_log WHERE log_status = 0'), []);
          });

        /** With its own resource id and undo format, as where Java and Node write different tables. */
        async function startUnshared() {
          const tx = transactions({ coordinator: address });
          const db = tx.at(forTest.own(database.open()));
          const settle = (to: string) => (_action: unknown, id: string) =>
            backend.rows(db, `UPDATE holds SET state = '${to}' WHERE id = '${id}'`);
          const hold = tx.tcc({
            name: unique('node-hold'),
            try: (_action, id: string) => backend.rows(db, `INSERT INTO holds VALUES ('${id}', 'tried')`),
            confirm: settle('confirmed'),
            cancel: settle('cancelled'),
          });
          return { tx, db, hold, app: await forTest.startApp({ name: unique('node-shop'), plugins: [tx] }) };
        }

        for (const fail of [false, true]) {
          const ends = fail ? 'rolls back' : 'commits';

          it(`Java's @GlobalTransactional ${ends} Node's AT and TCC branches`, async () => {
            const { db, hold, app } = await startUnshared();
            let midway: unknown;
            const { urls } = await app.export(Shop, {
              write: (_database, sql) => backend.rows(db, sql).then(() => 1),
              async hold(_database, id) {
                await hold(id);
                midway = await state();
              },
            });
            const reference = forTest.own(
              await java.refer(Shop.name, { url: `dubbo://${urls[0].address}`, retries: 0 }),
            );

            const bought = java.run('shop.Checkout', 'buy', reference.id, backend.name, 'A', fail);
            await (fail ? assert.rejects(bought, /declined after writing 1/) : bought);
            assert.deepEqual(midway, [['A'], ['1 9'], ['A tried']]);
            await settlesAs(fail);
          });

          it(`Node's transaction ${ends} Java's AT and TCC branches`, async () => {
            const { tx, db } = await startUnshared();
            const bought = tx.run(async () => {
              await backend.rows(db, "INSERT INTO orders VALUES ('A')");
              await javaShop.write(backend.name, 'UPDATE stock SET qty = qty - 1 WHERE id = 1');
              await javaShop.hold(backend.name, 'A');
              assert.deepEqual(await state(), [['A'], ['1 9'], ['A tried']]);
              if (fail) throw boom;
            });
            await (fail ? assert.rejects(bought, boom) : bought);
            await settlesAs(fail);
          });
        }

        for (const [table, definition, values, condition] of backend.keyed) {
          it(`each keeps the other off a row of ${table}, and both can write it in one transaction`, async () => {
            await database.run([
              `CREATE TABLE ${table} (qty INT, ${definition})`,
              `INSERT INTO ${table} VALUES (10, ${values})`,
            ]);
            const { inNode } = await database.startNode();
            const deduct = `UPDATE ${table} SET qty = qty - 1 WHERE ${condition}`;
            const left = async () => Number(await database.values(`SELECT qty FROM ${table}`));

            for (const [first, second, refusal] of [
              [database.inJava, inNode, { code: 'LOCK_CONFLICT' }],
              [inNode, database.inJava, /LockWaitTimeoutException/],
            ] as const) {
              const [holder, rival] = [await begin(), await begin()];
              await first(holder, deduct);
              await assert.rejects(second(rival, deduct), refusal);
              assert.equal(await left(), 9);
              await second(holder, deduct);
              assert.equal(await left(), 8);
              await holder.rollback();
              await rival.rollback();
              assert.equal(await left(), 10);
            }
          });
        }

        it("Java undoes Node's records once Node is gone", async () => {
          const { writes, dump, original } = await prepareWrites(backend, database, 'node');
          const { inNode, app } = await database.startNode();
          const transaction = await begin();
          for (const sql of writes) await inNode(transaction, sql);
          const records = await recordsOf(database, transaction);
          assert.equal(records.length, writes.length);
          assert.match(String(records), /DEFLATER/);
          await app.stop();

          await rollBack(database, transaction);
          assert.deepEqual(await dump(), original);
        });

        it("Java, undoing Node's record, leaves an outsider's change alone", async () => {
          await database.run([
            'CREATE TABLE node_dirty (id INT PRIMARY KEY, qty INT)',
            'INSERT INTO node_dirty VALUES (1, 10)',
          ]);
          const { inNode, app } = await database.startNode();
          const transaction = await begin();
          await inNode(transaction, 'UPDATE node_dirty SET qty = 9');
          await app.stop();
          await database.run(['UPDATE node_dirty SET qty = 77']);

          await failToRollBack(transaction);
          assert.deepEqual(await database.values('SELECT qty FROM node_dirty'), ['77']);
          await database.run([`DELETE FROM undo_log WHERE xid = '${transaction.xid}'`]);
        });
      });
    }

    describe('once Java is gone', () => {
      const left = new Map<Backend, Awaited<ReturnType<typeof writeInJava>>>();

      async function writeInJava(backend: Backend, database: Database) {
        const { writes, ...tables } = await prepareWrites(backend, database, 'java');
        await database.run(['CREATE TABLE java_dirty (id INT PRIMARY KEY, qty INT DEFAULT 9)']);
        const [clean, dirty] = [await begin(), await begin()];
        for (const sql of writes) await database.inJava(clean, sql);
        // Only a record of the whole row shows a change to a column that the INSERT did not list.
        await database.inJava(
          dirty,
          wholeRows ? 'INSERT INTO java_dirty (id) VALUES (1)' : 'INSERT INTO java_dirty VALUES (1, 9)',
        );
        return { database, clean, dirty, count: writes.length, ...tables };
      }

      before(async () => {
        for (const [backend, database] of opened) left.set(backend, await writeInJava(backend, database));
        await java.stop();
      });

      for (const backend of backends) {
        it(`Node undoes Java's records on ${backend.name}`, async function () {
          const { database, clean, count, dump, original } = left.get(backend) ?? this.skip();
          const records = await recordsOf(database, clean);
          assert.equal(records.length, count);
          assert.match(String(records), /ZIP/);
          const { app } = await database.startNode();

          await rollBack(database, clean).finally(() => assert.deepEqual(app.log.problems(), []));
          assert.deepEqual(await dump(), original);
        });

        it(`Node, undoing Java's record on ${backend.name}, leaves an outsider's change alone`, async function () {
          const { database, dirty } = left.get(backend) ?? this.skip();
          await database.run(['UPDATE java_dirty SET qty = 77']);
          const { app } = await database.startNode();

          await failToRollBack(dirty);
          assert.deepEqual(await database.values('SELECT qty FROM java_dirty'), ['77']);
          assert.match(String(app.log.problems()), /java_dirty \(id = "1"\): qty should be "9", and is "77"/);
        });
      }
    });
  });
}
