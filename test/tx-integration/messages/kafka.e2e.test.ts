import assert from 'node:assert/strict';
import kafkajs from 'kafkajs';
import { kafka } from 'tandem-rpc/tx';
import { startKafka } from '../../servers/kafka.js';
import { eventually } from '../../support/eventually.js';
import { needs } from '../../support/install.js';
import { brokerSuite, patientMs, suiteNames } from './broker-suite.js';
import { messageFixture, recordEffect } from './harness.js';

describe('messages through Kafka', function () {
  this.timeout(900_000);
  const fixture = messageFixture();
  let server: Awaited<ReturnType<typeof startKafka>>;
  const client = () => new kafkajs.Kafka({ brokers: server.brokers, logLevel: 0, connectionTimeout: 30_000 });
  const broker = () => kafka({ brokers: server.brokers, sessionTimeoutMs: 6000 });

  before(async function () {
    server = await needs(this, startKafka);
    const admin = client().admin();
    const tiny = { topic: 'tiny', configEntries: [{ name: 'max.message.bytes', value: '1000' }] };
    const topics = [...[...suiteNames, 'orders', 'bills'].map((topic) => ({ topic })), tiny];
    await eventually(
      () => admin.connect().then(() => admin.createTopics({ topics, waitForLeaders: false })),
      patientMs,
    );
    await admin.disconnect();
  });
  after(() => server?.stop());

  brokerSuite(fixture, {
    broker,
    stop: () => server.stop(),
    restart: () => server.restart(),
    async publishForeign(topic, bodies) {
      const producer = client().producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner });
      await producer.connect();
      await producer.send({ topic, messages: bodies.map((value) => ({ value })) }).finally(() => producer.disconnect());
    },
  });

  it('shows all of a batch over several topics, or none', async () => {
    const { messages, send } = await fixture.startService({ broker: broker(), attempts: 5 });
    const to = (topic: string, body: string) => ({ topic, key: 'k', body });
    await send(to('orders', 'aborted'), to('bills', 'aborted'), to('tiny', 'x'.repeat(2000)));
    await send(to('orders', 'order'), to('bills', 'bill'));
    await fixture.drained(0, patientMs);
    assert.equal(await messages.deadLetters.count(), 3);
    await messages.subscribe(['orders', 'bills'], recordEffect);
    assert.deepEqual((await fixture.drained(2, patientMs)).sort(), ['bill', 'order']);

    const uncommitted = client().consumer({ groupId: 'uncommitted', readUncommitted: true, maxWaitTimeInMs: 100 });
    fixture.own(() => uncommitted.disconnect());
    const written: string[] = [];
    await uncommitted.subscribe({ topics: ['orders'], fromBeginning: true });
    await uncommitted.run({ eachMessage: async ({ message }) => void written.push(String(message.value)) });
    await eventually(() => assert.ok(written.includes('"aborted"'), 'The aborted batch never reached the log.'));
  });
});
