import assert from 'node:assert/strict';
import { contract, method, RpcContext, t } from 'tandem-rpc';
import { applications } from '../../support/applications.js';
import { eventually } from '../../support/eventually.js';
import { decode, encode, frame, rawConsumer } from './raw-peer.js';

const Who = contract('com.shop.Who', { who: method([t.any()], t.any()) });
const named = (name: string) => ({ who: () => `${name} ${RpcContext.incoming()!.attachments.tenant ?? '-'}` });

describe('requests that repeat on one connection', () => {
  const { startApp, own } = applications();

  it('each reach their own group, with their own attachments, for as long as it is exported', async () => {
    const [provider, app] = [await startApp(), await startApp({ consumer: { timeout: 30_000, retries: 0 } })];
    const first = await provider.export(Who, named('a'), { group: 'a' });
    await provider.export(Who, named('b'), { group: 'b' });
    const url = `dubbo://${first.urls[0].address}`;
    const [a, b] = [await app.reference(Who, { url, group: 'a' }), await app.reference(Who, { url, group: 'b' })];
    const as = (tenant: string, client: typeof a) => RpcContext.run({ attachments: { tenant } }, () => client.who(0));
    for (let round = 0; round < 3; round++) {
      const answers = [await as('x', a), await as('y', a), await as('x', b), await a.who(0), await b.who(0)];
      assert.deepEqual(answers, ['a x', 'a y', 'b x', 'a -', 'b -']);
    }
    await first.unexport();
    await assert.rejects(a.who(0), { code: 'SERVICE_NOT_FOUND' });
    await provider.export(Who, named('new'), { group: 'a' });
    assert.equal(await a.who(0), 'new -');
  });

  it('get the attachments of this call when those are a reference to an argument', async () => {
    const peer = own(await rawConsumer((await (await startApp()).export(Who, named('a'))).urls[0].port));
    for (const tenant of ['w', 'x', 'y', 'z']) {
      const both = { tenant };
      peer.socket.write(frame({ body: encode(['2.0.2', Who.name, '0.0.0', 'who', 'Ljava/lang/Object;', both, both]) }));
    }
    const answers = () => peer.received.map(({ body }) => decode(body)[1]);
    await eventually(() => assert.deepEqual(answers(), ['a w', 'a x', 'a y', 'a z']));
  });
});
