import assert from 'node:assert/strict';
import type { Message } from 'tandem-rpc/tx';
import type { Broker } from '../../../tx-integration/messages/broker.js';
import { eventually, gate } from '../../support/eventually.js';
import { assertOnceInOrder, numbered, recordEffect, type messageFixture } from './harness.js';

export interface BrokerUnderTest {
  broker(): Broker;
  /** Kills the server, and starts it again. */
  stop(): Promise<void>;
  restart(): Promise<void>;
  /** Publishes bytes as a program would that knows nothing of Tandem. */
  publishForeign(topic: string, bodies: Buffer[]): Promise<void>;
}

/** Each test has one of these as its topic and as its group. */
export const suiteNames = ['exact', 'second', 'foreign', 'absent', 'outage'];
export const patientMs = 120_000;

/** What every broker promises. Call in a `describe`. */
export function brokerSuite(fixture: ReturnType<typeof messageFixture>, server: BrokerUnderTest): void {
  const startService = () => fixture.startService({ broker: server.broker(), attempts: 100_000 });

  it('carries a message exactly, to each group once', async () => {
    const { messages, send } = await startService();
    const received: Message[] = [];
    const hear = (group: string) => messages.subscribe('exact', (message) => received.push(message), { group });
    await Promise.all([hear('exact'), hear('second')]);
    const body = {
      cents: 2n ** 63n,
      at: new Date(1),
      tags: new Set(['é\0😀']),
      ratio: 0.1 + 0.2,
      long: 'x'.repeat(800_000),
    };
    const message = { topic: 'exact', id: 'order 1 é', key: 'k é', headers: { traceId: 'é 1' }, body };
    const last = { ...message, id: 'last', body: null };
    await send(message);
    await send(message);
    await send(last);
    await eventually(() => assert.equal(received.filter(({ id }) => id === 'last').length, 2), patientMs);
    const expected = [last, last, message, message].map((each) => ({ ...each, attempt: 1 }));
    assert.deepEqual(
      received.sort((a, b) => a.id.localeCompare(b.id)),
      expected,
    );
  });

  it("reads others' JSON, and sets aside what is not JSON", async () => {
    const { messages, alerts } = await startService();
    await messages.subscribe<any>(
      'foreign',
      (message, open) => recordEffect({ ...message, body: message.body.id }, open),
      { group: 'foreign' },
    );
    await server.publishForeign('foreign', [Buffer.from([0xff, 0, 1]), Buffer.from('{"id":9007199254740993}')]);
    await eventually(() => assert.equal(alerts.length, 1), patientMs);
    assert.deepEqual(await fixture.drained(1, patientMs), ['9007199254740993']);
    assert.match((await messages.deadLetters.list())[0].reason, /cannot be read/);
  });

  it('keeps messages for a subscriber that is away, or whose database fails', async () => {
    const first = await startService();
    await first.messages.subscribe('absent', recordEffect, { group: 'absent' });
    await first.app.stop();
    const { messages, send, app } = await startService();
    await send({ topic: 'absent', body: 'kept' });
    await fixture.drained(0, patientMs);
    await fixture.sql.query(
      "CREATE TRIGGER broken BEFORE INSERT ON tandem_message BEGIN SELECT RAISE(FAIL, 'disk full'); END",
    );
    await messages.subscribe('absent', recordEffect, { group: 'absent' });
    await eventually(() => assert.match(app.log.problems().join(), /disk full/), patientMs).finally(() =>
      fixture.sql.query('DROP TRIGGER broken'),
    );
    assert.deepEqual(await fixture.drained(1, patientMs), ['kept']);
  });

  it('loses nothing, repeats no effect and keeps order when it is killed in mid-stream', async () => {
    const { messages, send, app } = await startService();
    const flowing = gate();
    await messages.subscribe('outage', (message, open) => (flowing.open(), recordEffect(message, open)), {
      group: 'outage',
    });
    const sent = numbered('outage', 'abcd', 25);
    for (let from = 0; from < 80; from += 2) await send(...sent.slice(from, from + 2));
    await flowing.opened;
    await server.stop();
    for (const message of sent.slice(80)) await send(message);
    await eventually(() => assert.match(app.log.problems().join(), /A message failed/), patientMs);
    await server.restart();
    assertOnceInOrder(await fixture.drained(sent.length, patientMs), sent);
  });
}
