import assert from 'node:assert/strict';
import { decodeUndo } from '../../tx-integration/at/undo/format.js';
import { readBranchData } from '../../tx-integration/tcc/branch-data.js';
import { BranchNames } from '../../tx-integration/xa/branch-name.js';
import { everyKind, inVersion2, refusedAsVersion2, sample } from './samples.js';

describe('the samples of undo records', () => {
  const [plain, deflated] = JSON.parse(sample('undo-records-1.json')).map((row: any) => ({
    context: row.context,
    body: Buffer.from(row.rollback_info, 'base64'),
  }));
  const columns = [
    ['id', 'integer'],
    ['note', 'text'],
  ];
  const table = { schema: 'shop', name: 'stock', columns };

  it('hold an insert, an update and a delete, and a compressed change', () => {
    const changes = [
      { before: null, after: ['1', '好'] },
      { before: ['2', null], after: ['2', ''] },
      { before: ['3', '"'], after: null },
    ];
    assert.deepEqual(decodeUndo(plain), [{ ...table, changes }]);
    assert.deepEqual(decodeUndo(deflated), [{ ...table, changes: [{ before: null, after: ['4', 'x'.repeat(5000)] }] }]);
  });

  it('are refused in a later version', () => {
    for (const { context, body } of [plain, deflated]) {
      const later = { context: inVersion2(context, 'version='), body };
      assert.throws(() => decodeUndo(later), { ...refusedAsVersion2, code: 'AT_UNDO_UNREADABLE' });
    }
  });
});

describe("the sample of a TCC branch's data", () => {
  const text = sample('tcc-branch-1.json');

  it('holds the arguments of try, and what it remembered', () => {
    assert.deepEqual(readBranchData(text, ['sku']), {
      actionContext: { sku: 'A-1', arg1: everyKind, ticket: 7n },
      args: ['A-1', everyKind],
    });
  });

  it('is refused in a later version', () => {
    assert.throws(() => readBranchData(inVersion2(text, '"version":'), []), refusedAsVersion2);
  });
});

describe("the sample of an XA branch's name", () => {
  const name = JSON.parse(sample('xa-branch-1.json'));
  const names = new BranchNames('tandem:mysql:0123:xa', 'default_tx_group');

  it('is still the name of that branch, and is found by a scan', () => {
    assert.deepEqual(names.of('192.0.2.1:8091:4711', 9007199254740993n), name);
    assert.equal(names.isOurs(name), true);
  });

  it('is left alone in a later version', () => {
    assert.equal(names.isOurs({ ...name, bqual: name.bqual.replace('.1.', '.2.') }), false);
  });
});
