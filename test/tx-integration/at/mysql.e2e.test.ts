import assert from 'node:assert/strict';
import fc from 'fast-check';
import { folded } from '../../../tx-integration/at/fold.js';
import { databasesAndMysql } from '../../servers/databases.js';
import { eventually } from '../../support/eventually.js';
import { atFixture, locally, querying, stock, type Query } from './harness.js';

const impatient = { lockRetryTimes: 2, lockRetryInterval: 1 };

// Where MySQL and MariaDB are not alike, or could come to differ.
for (const backend of databasesAndMysql.filter(({ dialect }) => dialect === 'mysql')) {
  describe(`AT and the peculiarities of its server, on ${backend.name}`, () => {
    const at = atFixture(backend);

    /** Runs `work` in a local transaction whose snapshot is older than the outsider's statements. */
    const afterOutsider = (statements: string[], work: (query: Query) => Promise<unknown>, pool = at.pool) =>
      locally(pool, backend, async (query) => {
        await query('SELECT * FROM tandem_identity');
        await at.given(...statements);
        await work(query);
      });

    it("sees a trigger, a foreign key and a column that are newer than the transaction's snapshot", async () => {
      await at.given(...stock);
      const pool = at.tx.at(at.open({ connectionLimit: 1 }));
      const meets = (statements: string[], work: (query: Query) => Promise<unknown>) =>
        at.tx.run(() => afterOutsider(statements, work, pool));
      await meets(['CREATE TRIGGER noted AFTER UPDATE ON stock FOR EACH ROW SET @n = 1'], (query) =>
        assert.rejects(query('UPDATE stock SET qty = 0'), /trigger noted/),
      );
      await at.given('CREATE TABLE part (id INT PRIMARY KEY)', 'INSERT INTO part VALUES (1)');
      const cascade = 'ALTER TABLE part ADD FOREIGN KEY (id) REFERENCES stock (id) ON DELETE CASCADE';
      await meets(['SET foreign_key_checks = 0', cascade], (query) =>
        assert.rejects(query('DELETE FROM stock'), /cascade/),
      );
      // MySQL fails this statement. What Tandem has learnt of the table serves the next one.
      await meets(['ALTER TABLE stock ADD shelf INT'], (query) =>
        query('DELETE FROM stock WHERE id = 9').catch((error) => assert.equal(error.code, 'ER_TABLE_DEF_CHANGED')),
      );
      await at.given('DROP TRIGGER noted', 'UPDATE stock SET shelf = id');
      await at.undoes(() => pool.query('DELETE FROM stock WHERE id = 2'));
    });

    it('goes on writing a table that an ALTER is waiting for', async () => {
      await at.given(...stock);
      let altering!: Promise<unknown>;
      const altered = "SELECT 1 FROM information_schema.PROCESSLIST WHERE STATE LIKE '%metadata lock'";
      await at.tx.run(() =>
        at.locally(async (query) => {
          await query('SELECT * FROM stock FOR UPDATE');
          altering = at.bare('ALTER TABLE stock ADD shelf INT');
          await eventually(async () => assert.equal((await at.bare(altered)).length, 1));
          await query('DELETE FROM stock WHERE id = 1');
        }),
      );
      await altering;
      assert.equal((await at.bare('SELECT shelf FROM stock')).length, 3);
    });

    it("does not wait for ever on another's check of the table, which is queued behind an ALTER", async () => {
      await at.given(...stock);
      const waiting = (count: number) =>
        eventually(async () => {
          const blocked = "SELECT 1 FROM information_schema.PROCESSLIST WHERE STATE LIKE '%metadata lock'";
          assert.equal((await at.bare(`${blocked} AND DB = DATABASE()`)).length, count);
        });
      const others = await at.locally(async (query) => {
        await query('SELECT * FROM stock WHERE id = 1 FOR UPDATE');
        const altering = at.bare('ALTER TABLE stock ADD shelf INT');
        await waiting(1);
        const queued = at.tx.run(() => at.query('DELETE FROM stock WHERE id = 2'));
        await waiting(2);
        await at.tx.run(() => query('DELETE FROM stock WHERE id = 1').then(() => query('COMMIT')));
        return [altering, queued];
      });
      await Promise.all(others);
      assert.equal((await at.bare('SELECT shelf FROM stock')).length, 2);
    });

    it('checks a table once for a wave of writes, and all of them see what has changed', async () => {
      await at.given(...stock);
      let checks = 0;
      const counted = at.open().on('connection', (connection: any) => {
        const query = connection.query.bind(connection);
        connection.query = (statement: any, ...rest: unknown[]) => {
          if (/SHOW CREATE TABLE `stock`/.test(statement.sql)) checks++;
          return query(statement, ...rest);
        };
      });
      const pool = at.tx.at(counted);
      const wave = (sql: string) => Promise.all([1, 2, 3, 4].map((id) => pool.query(`${sql} WHERE id = ${id}`)));
      // The first waves open connections, and on a busy machine a check may take longer than the others wait.
      await eventually(async () => {
        checks = 0;
        await at.tx.run(() => wave('UPDATE stock SET qty = qty + 1'));
        assert.equal(checks, 1);
      });
      await eventually(async () => assert.equal(await at.undoRecords(), 0));
      await at.given('ALTER TABLE stock ADD shelf INT', 'UPDATE stock SET shelf = id');
      await at.undoes(() => wave('DELETE FROM stock'));
    });

    it('chooses rows by every part of a union as the bare statement would, under an old snapshot', async () => {
      await at.given(...stock, 'CREATE TABLE pick (id INT PRIMARY KEY)');
      const counting = 'r (id) AS (SELECT id FROM pick UNION ALL SELECT id + 1 FROM r WHERE id < 2)';
      const updates = [
        'UPDATE stock SET qty = 0 WHERE id IN (SELECT id FROM pick UNION SELECT 2)',
        'UPDATE stock SET qty = 0 WHERE id IN (SELECT id FROM ((SELECT 2 AS id) UNION ALL SELECT id FROM pick ORDER BY 1 LIMIT 2) x)',
        `UPDATE stock SET qty = 0 WHERE id = 2 OR id IN (WITH RECURSIVE ${counting} SELECT id FROM r)`,
      ];
      if (backend.name === 'MySQL') {
        updates.push(
          `WITH RECURSIVE ${counting} UPDATE stock SET qty = 0 WHERE id = 2 OR id IN (SELECT id FROM r)`,
          'UPDATE stock SET qty = 0 WHERE id = 2 OR id IN (TABLE pick)',
        );
      }
      for (const sql of updates) {
        await at.given('DELETE FROM pick', 'UPDATE stock SET qty = 1');
        await at.tx.run(() => afterOutsider(['INSERT INTO pick VALUES (1)'], (query) => query(sql)));
        assert.deepEqual(await at.bare('SELECT id FROM stock WHERE qty = 0 ORDER BY id'), [{ id: 1 }, { id: 2 }], sql);
      }
    });

    it('refuses a REPLACE whose new row it could not find', async () => {
      await at.given(
        'CREATE TABLE ticket (id VARCHAR(36) PRIMARY KEY DEFAULT (UUID()), seat INT UNIQUE)',
        "INSERT INTO ticket VALUES ('given', 1)",
      );
      for (const rows of [
        '(seat) VALUES (1)',
        'VALUES (UUID(), 1)',
        "VALUES ('given', 2), (UUID(), 3)",
        'SELECT UUID(), 1',
      ]) {
        await at.refuses(`REPLACE INTO ticket ${rows}`, /could not be pinned down/);
      }
    });

    it('refuses a REPLACE that deletes a row it could not foresee, beside one that it leaves as it is', async () => {
      await at.given(
        'CREATE TABLE visit (id INT PRIMARY KEY, guest INT, seat INT DEFAULT (guest + 1), UNIQUE (seat))',
        'INSERT INTO visit (id, guest) VALUES (1, 1), (2, 2)',
      );
      await at.refuses('REPLACE INTO visit (id, guest) VALUES (1, 1), (5, 2)', /could not be pinned down/);
      await at.refuses('REPLACE INTO visit (id, guest) VALUES (7, 7), (7, 7), (5, 2)', /could not be pinned down/);
      await at.undoes('REPLACE INTO visit VALUES (1, 1, 2), (5, 2, 3)');
      await at.undoes('REPLACE INTO visit (id, guest) VALUES (1, 8), (5, 9)');
    });

    it('leaves the columns that an upsert does not name as they are, under a generated key', async () => {
      for (const [type, value] of [
        ['BIGINT UNSIGNED', '18446744073709551615'],
        ['DECIMAL(65,30)', '12345678901234567890123456789012345.000000000000000000000000000001'],
        ['LONGTEXT', "REPEAT('é ', 70000)"],
        ['VARCHAR(9) CHARACTER SET sjis', "_sjis x'8790'"],
        ['BLOB', "x'00ff'"],
      ]) {
        await at.given(
          `CREATE TABLE item (id INT AUTO_INCREMENT PRIMARY KEY, kept ${type}, sku CHAR UNIQUE, n INT)`,
          `INSERT INTO item VALUES (1, ${value}, 'a', 0)`,
        );
        const kept = () => at.bare("SELECT HEX(CAST(kept AS BINARY)) FROM item WHERE sku = 'a'");
        const before = await kept();
        await at.undoes(async () => {
          await at.query("INSERT INTO item (sku) VALUES ('b'), ('a'), ('b') ON DUPLICATE KEY UPDATE n = 1");
          assert.deepEqual(await kept(), before);
        });
        await at.dropTables();
      }
    });

    it('flags an undo that a newer CHECK forbids', async () => {
      await at.given(...stock);
      const transaction = await at.tx.begin();
      await transaction.run(() => at.query('DELETE FROM stock WHERE id = 3'));
      await at.given('ALTER TABLE stock ADD CHECK (qty < 30)');
      await assert.rejects(transaction.rollback(), { code: 'ROLLBACK_FAILED' });
    });

    it('gives one lock to the spellings that a collation takes for one', async () => {
      for (const [collation, one, other] of [
        [backend.name === 'MySQL' ? 'utf8mb4_0900_ai_ci' : 'utf8mb4_uca1400_ai_ci', 'Łódź\u200b', 'lodz'],
        ['utf8mb4_bin', 'a ', 'a'],
      ]) {
        await at.given(`CREATE TABLE town (name VARCHAR(9) COLLATE ${collation} PRIMARY KEY)`);
        await at.bare('INSERT INTO town VALUES (?)', [one]);
        await at.undoes(async () => {
          await at.query('DELETE FROM town');
          const inserting = () => at.query('INSERT INTO town VALUES (?)', [other]);
          await assert.rejects(at.tx.run(inserting, { ...impatient, propagation: 'REQUIRES_NEW' }), {
            code: 'LOCK_CONFLICT',
          });
        });
        await at.dropTables();
      }
    });

    if (backend.name !== 'MySQL') return;

    it('folds Latin, Greek, Cyrillic and kana at least as far as the default collation does', async () => {
      const ranges = [0, 0x180, 0x386, 0x3cf, 0x400, 0x460, 0x1e00, 0x1efa, 0x3041, 0x3097, 0x30a1, 0x30fb];
      const letters = Array.from({ length: 0x3100 }, (_, code) => code)
        .filter((code) => ranges.findIndex((bound) => code < bound) % 2 === 1)
        .map((code) => String.fromCharCode(code))
        .filter((letter) => /[\p{L}\p{Cc}\p{Cf}]/u.test(letter));
      const rows = await at.bare(
        `SELECT t, HEX(WEIGHT_STRING(t COLLATE utf8mb4_0900_ai_ci)) AS weight
         FROM JSON_TABLE(?, '$[*]' COLUMNS (t VARCHAR(9) CHARACTER SET utf8mb4 PATH '$')) j`,
        [JSON.stringify(['', 'ae', 'oe', 'ss', 'ij', ...letters])],
      );
      const first = new Map(rows.toReversed().map(({ t, weight }) => [weight, t]));
      const apart = rows.filter(({ t, weight }) => folded(t) !== folded(first.get(weight)));
      assert.deepEqual([rows.length > 900, apart], [true, []]);
    });

    it('brings back the numbers of a JSON document with every digit', async () => {
      const doubles = fc.sample(fc.double({ noNaN: true, min: -1e300, max: 1e300 }), { seed: 1, numRuns: 100 });
      const prices = fc.sample(fc.integer(), { seed: 1, numRuns: 100 }).map((cents) => cents / 7);
      const exact = [...doubles, ...prices, 1e14, 1e15, 1e-15, 0.1].map((each) => each.toExponential());
      await at.given(
        'CREATE TABLE cart (id INT PRIMARY KEY, doc JSON)',
        `INSERT INTO cart VALUES (1, JSON_ARRAY(${exact.join(', ')}, -0e0)), (2, CAST(19.90 AS JSON)),
          (3, JSON_OBJECT('', 12345678901234567890.12, 'a": \\\\', JSON_ARRAY(18446744073709551616, 0.00, 5e0),
            'é?', CAST('[{}, [], true, null, "2024-01-01", "x\\\\u0000\\\\": ", -1]' AS JSON)))`,
      );
      const types = "SELECT JSON_TYPE(doc->'$[203]') AS a, JSON_TYPE(doc) AS b, doc->'$.\"\"' + 0 > 0 AS c FROM cart";
      const before = await at.bare(types);
      await at.undoes('DELETE FROM cart');
      await at.undoes("UPDATE cart SET doc = JSON_SET(doc, '$.n', 1.10, '$[0]', 1)");
      await at.undoes("INSERT INTO cart VALUES (1, '1'), (3, NULL) AS new ON DUPLICATE KEY UPDATE doc = new.doc");
      assert.deepEqual(await at.bare(types), before);
    });

    it('refuses to overwrite a date or bytes inside JSON, and leaves them be otherwise', async () => {
      await at.given('CREATE TABLE cart (id INT PRIMARY KEY, doc JSON, n INT)', 'INSERT INTO cart (id) VALUES (1)');
      for (const value of ['NOW()', 'CURDATE()', "x'00ff'"]) {
        await at.undoes(`UPDATE cart SET doc = JSON_ARRAY('a', ${value})`);
        await at.given(`UPDATE cart SET doc = JSON_ARRAY('a', ${value})`);
        await at.refuses('DELETE FROM cart', /JSON in doc of cart holds a date/);
        await at.undoes('UPDATE cart SET n = 1');
        await at.given('UPDATE cart SET doc = NULL');
      }
    });

    it('undoes writes under a generated invisible key, and refuses them while that is hidden', async () => {
      await locally(at.barePool, backend, async (query) => {
        await query('SET sql_generate_invisible_primary_key = ON');
        await query('CREATE TABLE visit (n INT)');
      });
      await at.given('INSERT INTO visit VALUES (1), (1)');
      const keys = () => at.bare('SELECT my_row_id, n FROM visit');
      const before = await keys();
      const transaction = await at.tx.begin();
      for (const sql of ['INSERT INTO visit VALUES (1), (2)', 'UPDATE visit SET n = 3 LIMIT 1', 'DELETE FROM visit'])
        await transaction.run(() => at.query(sql));
      await transaction.rollback();
      assert.deepEqual(await keys(), before);

      const show = (value: string) => at.bare(`SET GLOBAL show_gipk_in_create_table_and_information_schema = ${value}`);
      await show('OFF');
      const hidden = querying(at.tx.at(at.open()), backend);
      await assert.rejects(
        at.tx.run(() => hidden('DELETE FROM visit')).finally(() => show('ON')),
        /no primary key/,
      );
    });

    it('refuses a hint that sets a variable, and a versioned comment', async () => {
      await at.given(...stock);
      await at.refuses("UPDATE /*+ SET_VAR(time_zone = '+01:00') */ stock SET qty = 0", /SET_VAR/);
      await at.refuses('UPDATE stock SET qty = 0 /*!80000 WHERE id = 1 */', /comment/);
    });
  });
}
