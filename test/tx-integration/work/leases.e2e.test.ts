import assert from 'node:assert/strict';
import { sqlDatabase } from '../../../tx-integration/sql/database.js';
import { migrate } from '../../../tx-integration/sql/migrate.js';
import type { SqlDatabase } from '../../../tx-integration/sql/seam.js';
import { claim, leaseColumns } from '../../../tx-integration/work/leases.js';
import { databases } from '../../servers/databases.js';
import { cleanup } from '../../support/cleanup.js';
import { eventually } from '../../support/eventually.js';
import { needs } from '../../support/install.js';

for (const backend of databases) {
  describe(`leased rows on ${backend.name}`, () => {
    const own = cleanup(after);
    let database: SqlDatabase;
    const take = (limit: number, leaseMs = 60_000) =>
      claim({ database, table: 'tasks', leaseMs }, { where: 'id > ?', parameters: [0], orderBy: 'id DESC', limit });

    before(async function () {
      database = sqlDatabase(own((await needs(this, backend.create)).open()));
      const columns = () => ['id INT NOT NULL', 'note INT', ...leaseColumns(database.dialect)];
      await migrate(database, [{ name: 'tasks', columns, primaryKey: 'id' }]);
    });
    beforeEach(async () => {
      await database.query('DELETE FROM tasks');
      await database.query('INSERT INTO tasks (id, due_at) VALUES (0, 0), (1, 0), (2, 0), (3, 0), (4, NULL)');
    });

    it("tells the time on the database's clock", async () => {
      const { rows } = await database.query<{ ms: number }>(`SELECT ${database.dialect.epochMs} AS ms`);
      assert.ok(Number.isInteger(rows[0]!.ms) && Math.abs(rows[0]!.ms - Date.now()) < 60_000, String(rows[0]!.ms));
    });

    it('gives each row that is due to one of several rivals, and again once it is due again', async () => {
      const leases = (await Promise.all([take(5), take(5), take(5)])).flat();
      assert.deepEqual(leases.map(({ row }) => row.id).sort(), [1, 2, 3]);
      const after = { 1: 0, 2: 60_000, 3: 'never' } as const;
      for (const lease of leases) await lease.release({ note: 7 }, after[lease.row.id as 1]);
      const again = await take(5);
      again.forEach((lease) => lease.drop());
      assert.deepEqual(
        again.map(({ row }: any) => [row.id, row.note]),
        [[1, 7]],
      );
    });

    it('refuses the writes of a worker whose lease ran out and was taken', async () => {
      await database.query('DELETE FROM tasks WHERE id < 3');
      const [old] = await take(1, 1);
      old!.drop();
      const heir = await eventually(async () => (await take(1))[0] ?? assert.fail('not due yet'));
      await assert.rejects(old!.update({ note: 1 }), { code: 'LEASE_LOST' });
      await assert.rejects(old!.release({ note: 1 }, 0), { code: 'LEASE_LOST' });
      assert.equal(old!.signal.aborted, true);
      await heir.release({}, 'never');
      assert.deepEqual((await database.query('SELECT note FROM tasks WHERE id = 3')).rows, [{ note: null }]);
    });

    it('renews a lease by itself', async () => {
      const [lease] = await take(1, 30);
      const dueAt = async () => (await database.query('SELECT due_at FROM tasks WHERE id = 3')).rows[0]!.due_at;
      const first = await dueAt();
      await eventually(async () => assert.notEqual(await dueAt(), first));
      await lease!.release({}, 'never');
    });
  });
}
