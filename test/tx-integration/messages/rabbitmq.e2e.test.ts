import assert from 'node:assert/strict';
import amqp from 'amqplib';
import { rabbitmq } from 'tandem-rpc/tx';
import { startRabbitMq } from '../../servers/rabbitmq.js';
import { eventually } from '../../support/eventually.js';
import { needs } from '../../support/install.js';
import { brokerSuite } from './broker-suite.js';
import { messageFixture, recordEffect } from './harness.js';

describe('messages through RabbitMQ', function () {
  this.timeout(900_000);
  const fixture = messageFixture();
  let server: Awaited<ReturnType<typeof startRabbitMq>>;
  before(async function () {
    server = await needs(this, startRabbitMq);
  });
  after(() => server?.stop());

  const openChannel = async () => fixture.own(await amqp.connect(server.url)).createConfirmChannel();
  const startService = (options = {}) =>
    fixture.startService({ broker: rabbitmq({ url: server.url, ...options }), attempts: 2 });

  brokerSuite(fixture, {
    broker: () => rabbitmq({ url: server.url }),
    stop: () => server.stop(),
    restart: () => server.restart(),
    async publishForeign(topic, bodies) {
      const channel = await openChannel();
      bodies.forEach((body, index) => channel.publish('tandem', topic, body, { messageId: String(index) }));
      await channel.waitForConfirms();
    },
  });

  for (const [type, pattern] of [
    ['topic', 'order.*'],
    ['direct', 'order.placed'],
  ]) {
    it(`routes by a ${type} exchange, and keeps what is unroutable until it has a subscriber`, async () => {
      const { messages, send, alerts } = await startService({ exchange: type, type });
      await messages.subscribe(pattern, recordEffect);
      await send({ topic: 'order.placed', body: 'routed' }, { topic: 'bill.sent', body: 'unroutable' });
      assert.deepEqual(await fixture.drained(1), ['routed']);
      assert.match(alerts[0].reason, /Nobody has subscribed to bill.sent/);
      await messages.subscribe('bill.sent', recordEffect, { group: `bills-${type}` });
      await messages.deadLetters.retry(alerts[0].id);
      assert.deepEqual(await fixture.drained(2), ['routed', 'unroutable']);
    });
  }

  it('drains the dead-letter exchange into the dead letters', async () => {
    const expiring = { queueArguments: { 'x-message-ttl': 0 } };
    const first = await startService(expiring);
    await first.messages.subscribe('late', recordEffect);
    await first.app.stop();
    const { messages, send, alerts } = await startService(expiring);
    const [id] = await send({ topic: 'late', key: 'k', body: 'expired' });
    await fixture.drained();
    await messages.subscribe('late', recordEffect);
    await eventually(() => assert.equal(alerts.length, 1));
    const [{ topic, messageId, key, reason }] = await messages.deadLetters.list();
    assert.deepEqual([topic, messageId, key, reason], ['late', id, 'k', 'RabbitMQ gave up on it: expired.']);
    await messages.deadLetters.retryAll();
    assert.deepEqual(await fixture.drained(1), ['expired']);
  });

  it('leaves a message without an id to an operator, and declares a deleted queue again', async () => {
    const { messages, alerts, app } = await startService();
    await messages.subscribe('anonymous', recordEffect, { group: 'anonymous' });
    const channel = await openChannel();
    await channel.deleteQueue('anonymous');
    await eventually(() => assert.match(app.log.problems().join(), /cancelled the consumer/));
    await eventually(async () => {
      const probe = (await fixture.own(await amqp.connect(server.url)).createChannel()).on('error', () => {});
      assert.equal((await probe.checkQueue('anonymous')).consumerCount, 1);
    });
    channel.publish('tandem', 'anonymous', Buffer.from('1'));
    await eventually(() => assert.match(alerts[0].reason, /no message_id/));
    assert.deepEqual(await fixture.effects(), []);
  });
});
