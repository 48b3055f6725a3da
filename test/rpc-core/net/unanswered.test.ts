import fc from 'fast-check';
import assert from 'node:assert/strict';
import { Unanswered, type Sent } from '../../../rpc-core/net/unanswered.js';
import { eventually } from '../../support/eventually.js';

function requests() {
  const expired: number[] = [];
  const table = new Unanswered<Sent>((request) => {
    table.remove(request);
    expired.push(request.id);
  });
  const send = (timeoutMs = Infinity) => {
    const request = { id: table.nextId(), expiresAt: performance.now() + timeoutMs };
    table.add(request);
    return request;
  };
  return { table, expired, send };
}

describe('the unanswered requests of a connection', () => {
  it('are found by their own id alone, however they come and go', () => {
    const steps = fc.array(fc.option(fc.nat(), { freq: 2 }), { maxLength: 600, size: 'max' });
    const property = fc.property(steps, (answers) => {
      const { table, send } = requests();
      const open: Sent[] = [];
      for (const answer of answers) {
        if (answer === null) open.push(send());
        else if (open.length > 0) table.remove(open.splice(answer % open.length, 1)[0]);
      }
      const byId = new Map(open.map((request) => [request.id, request]));
      assert.deepEqual([table.size, byId.size], [open.length, open.length]);
      for (let id = -1; id < 2000; id++) assert.equal(table.get(id), byId.get(id));
      assert.deepEqual(table.takeAll(), open);
      assert.equal(table.size, 0);
    });
    fc.assert(property);
  });

  it('keep a slow one while thousands pass it, and give no late answer to a newer one', () => {
    const { table, send } = requests();
    const [slow, early] = [send(), send()];
    table.remove(early);
    for (let count = 0; count < 10_000; count++) {
      const quick = send();
      table.remove(early);
      assert.deepEqual([table.get(slow.id), table.get(early.id), table.get(quick.id)], [slow, undefined, quick]);
      table.remove(quick);
    }
    assert.equal(table.size, 1);
  });

  it('work on after a burst', () => {
    const { table, send } = requests();
    for (const request of Array.from({ length: 10_000 }, () => send())) table.remove(request);
    const next = send();
    assert.deepEqual([next.id, table.takeAll()], [10_001, [next]]);
  });

  it('expire each at its own time, and not once answered', async () => {
    const { table, expired, send } = requests();
    const [beyondTimers, later, answered, sooner] = [send(2 ** 40), send(30), send(1), send(2)];
    table.remove(answered);
    await eventually(() => assert.deepEqual(expired.toSorted(), [later.id, sooner.id]));
    assert.ok(performance.now() >= later.expiresAt);
    assert.deepEqual(table.takeAll(), [beyondTimers]);
  });
});
