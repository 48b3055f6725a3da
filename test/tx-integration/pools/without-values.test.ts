import assert from 'node:assert/strict';
import { withoutValues } from '../../../tx-integration/pools/without-values.js';
import { mysqlDialect as mysql } from '../../../tx-integration/sql/mysql/dialect.js';
import { postgresDialect as postgres } from '../../../tx-integration/sql/postgres/dialect.js';

describe('a slow statement without its values', () => {
  for (const [dialect, sql, shown] of [
    [
      mysql,
      `UPDATE \`t1\`\n SET a = "Ann", b = -1.5e3 /* Ann */ WHERE c = x'ff'`,
      'UPDATE `t1` SET a = ?, b = -? WHERE c = x?',
    ],
    [
      mysql,
      'SELECT 1 FROM t WHERE id IN (1, 2, 3, 4, 5) AND paid = true # Ann',
      'SELECT ? FROM t WHERE id IN (?, …) AND paid = ?',
    ],
    [mysql, "INSERT INTO t VALUES (1, 'a'), (2, 'b'), (3, 'c')", 'INSERT INTO t VALUES (?, ?), …'],
    [mysql, "SELECT 'a\\', 'Ann' -- '", 'SELECT ? …'],
    [mysql, "SELECT /*! 'Ann' */ a", 'SELECT ? a'],
    [mysql, "SELECT 'Ann", '(a statement that cannot be read)'],
    [postgres, `SELECT "a", $x$Ann$x$, E'Ann' FROM t WHERE b = $1 -- Ann`, 'SELECT "a", ?, ? FROM t WHERE b = $1'],
  ] as const) {
    it(`is ${shown}`, () => assert.equal(withoutValues(sql, dialect.lexicon), shown));
  }

  it('is cut to 400 characters', () => {
    assert.equal(withoutValues(`SELECT ${'a, '.repeat(500)}b`, postgres.lexicon).length, 400);
  });
});
