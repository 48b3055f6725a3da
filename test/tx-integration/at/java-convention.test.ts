import assert from 'node:assert/strict';
import { javaConvention } from '../../../tx-integration/at/java/convention.js';
import { postgresDialect } from '../../../tx-integration/sql/postgres/dialect.js';

describe('the resource id of a database that is shared with Java', () => {
  it('has no comma, at which a coordinator would split it', async () => {
    const url = 'jdbc:postgresql://a:5432,b:5432/shop?sslmode=disable&currentSchema=shop,public';
    const session: any = { dialect: postgresDialect, query: async () => ({ rows: [{ name: 'shop' }] }) };
    assert.equal(
      await javaConvention({ url }).resourceId(session),
      'jdbc:postgresql://a:5432|b:5432/shop?currentSchema=shop!public',
    );
  });
});
