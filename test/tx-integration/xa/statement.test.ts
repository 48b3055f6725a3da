import assert from 'node:assert/strict';
import { mysqlDialect } from '../../../tx-integration/sql/mysql/dialect.js';
import { kindOf } from '../../../tx-integration/xa/statement.js';

describe('what XA makes of a statement', () => {
  const kinds = {
    begin: ['BEGIN;', 'start transaction', 'BEGIN ISOLATION LEVEL SERIALIZABLE'],
    'begin read-only': ['START TRANSACTION READ ONLY'],
    commit: ['/* x */ COMMIT', 'END', 'COMMIT AND NO CHAIN'],
    rollback: ['ROLLBACK WORK', 'ABORT'],
    plain: ["SELECT count(*) FROM t WHERE a IN (1) AND b = 'f()'", 'SET TRANSACTION ISOLATION LEVEL SERIALIZABLE', ''],
    work: [
      ...['SELECT pay(1)', 'SELECT shop.count(1)', 'SET @a = pay(1)', 'SELECT * FROM t FOR UPDATE', 'CALL pay()'],
      ...['ROLLBACK TO a', 'SELECT 1; DELETE FROM t', 'WITH a AS (DELETE FROM t) SELECT 1', '/*! DELETE FROM t */'],
    ],
  };
  for (const [kind, statements] of Object.entries(kinds)) {
    it(`knows ${kind}`, () => statements.forEach((sql) => assert.equal(kindOf(sql, mysqlDialect.lexicon), kind, sql)));
  }

  it('refuses what would end a branch unseen', () => {
    const statements = [
      'DELETE FROM t; COMMIT',
      'SET @@autocommit = 0',
      'COMMIT AND CHAIN',
      "XA START 'a'",
      "PREPARE TRANSACTION 'a'",
    ];
    for (const sql of statements) assert.throws(() => kindOf(sql, mysqlDialect.lexicon), { code: 'XA_REFUSED' }, sql);
  });
});
