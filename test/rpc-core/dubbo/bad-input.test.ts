import fc from 'fast-check';
import assert from 'node:assert/strict';
import { contract, method, t } from 'tandem-rpc';
import { hessian2 } from '../../../rpc-core/codec/hessian/hessian2.js';
import { msgpackr } from '../../../rpc-core/codec/msgpack/msgpackr.js';
import { applications } from '../../support/applications.js';
import { eventually } from '../../support/eventually.js';
import { freePort } from '../../support/ports.js';
import { decode, encode, frame, rawConsumer, rawProvider, reply } from './raw-peer.js';

const Echo = contract('com.shop.Echo', {
  echo: method([t.any()], t.any()),
  repeat: method([t.int], t.string),
});
const request = (name: string, value: unknown, serialization = hessian2) =>
  encode(['2.0.2', Echo.name, '0.0.0', name, 'Ljava/lang/Object;', value, { path: Echo.name }], serialization);
const fuzzing = { seed: 7, numRuns: Number(process.env.FUZZ_RUNS ?? 300) };

/** The bytes with some of them changed, and perhaps cut short. */
const damaged = (bytes: Buffer) =>
  fc
    .tuple(fc.array(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), { maxLength: 4 }), fc.nat(2 * bytes.length))
    .map(([changes, length]) => {
      const copy = Buffer.from(bytes);
      for (const [at, value] of changes) copy[at] = value;
      return copy.subarray(0, length);
    });
const sample = { list: [1, 2n, 'ok🙂', new Date(0)], map: new Map([[1, new Set([1.5])]]), bytes: new Uint8Array(3) };

describe('bad input to the dubbo protocol', () => {
  const { startApp, own } = applications();
  let runs = 0;

  async function serve(protocol = {}, options = {}) {
    runs = 0;
    const provider = await startApp({ protocol });
    const implementation = {
      echo: (value: unknown) => (runs++, value),
      repeat: (count: number) => (runs++, 'x'.repeat(count)),
      secret: () => runs++,
    };
    const [{ port, address }] = (await provider.export(Echo, implementation, options)).urls;
    return { provider, port, url: `dubbo://${address}` };
  }
  const refer = async (url: string, options = {}, as: any = Echo): Promise<any> =>
    (await startApp()).reference(as, { url, timeout: 30_000, retries: 0, ...options });

  it('closes only the connection that sent a wrong magic or a truncated body', async () => {
    const { provider, port, url } = await serve();
    const client = await refer(url);
    const [wrong, truncated] = [await rawConsumer(port), await rawConsumer(port)];
    wrong.socket.write('GET / HTTP/1.1\r\n\r\n');
    truncated.socket.end(frame({ body: request('echo', 'a') }).subarray(0, 40));
    await Promise.all([wrong.closed, truncated.closed]);
    assert.deepEqual([await client.echo('b'), runs], ['b', 1]);
    assert.match(provider.log.problems().join(), /starts with 0x4745, not 0xdabb/);
  });

  it('answers an oversize request at its header, and reads the next one', async () => {
    const { port } = await serve({ payload: 1000 });
    const peer = own(await rawConsumer(port));
    peer.socket.write(frame({ length: 5_000_000 }));
    await eventually(() => assert.equal(peer.received[0].status, 40));
    assert.match(String(decode(peer.received[0].body)), /5000000 bytes, over the payload limit of 1000/);
    peer.socket.write(Buffer.concat([Buffer.alloc(5_000_000), frame({ id: 2n, body: request('echo', 'a') })]));
    await eventually(() => assert.deepEqual(decode(peer.received[1].body), [1, 'a']));
  });

  for (const [side, protocol, parameters, outcome] of [
    ['consumer', {}, { payload: 1000 }, 'not-sent'],
    ['provider', { payload: 1000 }, {}, 'refused'],
  ] as const) {
    it(`fails a call over the ${side}'s payload limit with a size error, and the next call works`, async () => {
      const client = await refer((await serve(protocol)).url, { parameters });
      await assert.rejects(client.echo('x'.repeat(2000)), { code: 'PAYLOAD_TOO_LARGE', outcome });
      await assert.rejects(client.repeat(2000), {
        code: 'PAYLOAD_TOO_LARGE',
        outcome: 'ran',
        message: /limit of 1000/,
      });
      assert.deepEqual([await client.repeat(2), runs], ['xx', 2]);
    });
  }

  it('limits a payload to 8 MiB by default', async () => {
    const client = await refer((await serve()).url);
    await assert.rejects(client.repeat(9 * 2 ** 20), { code: 'PAYLOAD_TOO_LARGE', message: /limit of 8388608/ });
  });

  it('names an unknown service, version, group or method, and what there is', async () => {
    const { url } = await serve({}, { version: '1' });
    const failure = async (as: any, options: object) =>
      (await refer(url, options, as))
        .echo('a')
        .catch(({ code, outcome, message }: any) => `${code} ${outcome} ${message}`);
    const Unknown = contract('com.shop.Unknown', { echo: method([t.any()], t.any()) });
    const Changed = contract(Echo.name, { echo: method([t.string], t.any()) });
    assert.match(await failure(Unknown, {}), /^SERVICE_NOT_FOUND refused .*no com.shop.Unknown.*Check the interface/);
    assert.match(await failure(Echo, { version: '2' }), /^SERVICE_NOT_FOUND refused .*Echo:2. It has com.shop.Echo:1/);
    assert.match(
      await failure(Echo, { version: '1', group: 'g' }),
      /^SERVICE_NOT_FOUND refused .*no g\/com.shop.Echo:1/,
    );
    assert.match(
      await failure(Changed, { version: '1' }),
      /^METHOD_NOT_FOUND refused .*It has echo\(Ljava\/lang\/Object;\)/,
    );
  });

  it("lets no method be called but the contract's", async () => {
    const peer = own(await rawConsumer((await serve()).port));
    const names = ['secret', 'constructor', '__proto__', 'toString'];
    for (const name of names) peer.socket.write(frame({ body: request(name, 'a') }));
    await eventually(() => assert.equal(peer.received.length, names.length));
    for (const { body } of peer.received) assert.match(String(decode(body)), /^METHOD_NOT_FOUND/);
    assert.equal(runs, 0);
  });

  it('refuses a caller without the token', async () => {
    const { url } = await serve({}, { token: 'sesame' });
    for (const query of ['', '?token=sesam']) {
      await assert.rejects((await refer(url + query)).echo('a'), { code: 'FORBIDDEN', outcome: 'refused' });
    }
    assert.deepEqual([await (await refer(`${url}?token=sesame`)).echo('a'), runs], ['a', 1]);
  });

  it('names a port that is in use, and a provider that cannot be reached', async () => {
    const { port } = await serve();
    await assert.rejects(serve({ port }), { code: 'PORT_IN_USE', message: RegExp(`:${port}.*dubbo.protocol.port`) });
    const address = `127.0.0.1:${await freePort()}`;
    await assert.rejects(refer(`dubbo://${address}`), { outcome: 'not-sent', message: RegExp(address) });
  });

  for (const serialization of [hessian2, msgpackr]) {
    it(`answers every damaged ${serialization.name} request, and goes on serving`, async function () {
      this.timeout(0);
      const peer = own(await rawConsumer((await serve()).port));
      const bodies = fc.sample(damaged(request('echo', sample, serialization)), fuzzing);
      for (const body of bodies) peer.socket.write(frame({ flags: 0xc0 | serialization.id, body }));
      await eventually(() => assert.equal(peer.received.length, bodies.length), 30_000 + bodies.length);
      assert.deepEqual([...new Set(peer.received.map(({ status }) => status))].sort(), [20, 40]);
    });

    it(`settles every call that gets a damaged ${serialization.name} reply`, async function () {
      this.timeout(0);
      const replies = fc.sample(fc.tuple(damaged(encode([4, sample, {}], serialization)), fc.nat(300)), fuzzing);
      const provider = await rawProvider(({ id }, socket) => {
        const [body, status] = replies[Number(id) - 1];
        socket.write(frame({ flags: serialization.id, status: status > 100 ? 20 : status, id, body }));
      });
      const client = await refer(own(provider).url);
      const seen = new Set();
      for (let call = 0; call < replies.length; call++)
        seen.add(
          await client.echo('').then(
            () => 'value',
            (error: any) => error.code ?? error.name,
          ),
        );
      assert.ok(seen.has('value') && seen.has('INVALID_RESULT'));
      const expected =
        /^(value|RemoteError|INVALID_RESULT|PROVIDER_ERROR|BAD_REQUEST|SERVICE_NOT_FOUND|LIMIT_EXCEEDED|TIMEOUT)$/;
      for (const each of seen) assert.match(String(each), expected);
    });
  }

  it('survives frames with any header, as a provider and as a consumer', async function () {
    this.timeout(0);
    const { port, url } = await serve();
    const parts = { flags: fc.nat(255), status: fc.nat(255), body: damaged(request('echo', sample)) };
    const frames = fc.sample(fc.record(parts), fuzzing).map((each) => frame({ ...each, id: 2n ** 40n }));
    for (let at = 0; at < frames.length; at += 10) {
      const peer = await rawConsumer(port);
      peer.socket.end(Buffer.concat(frames.slice(at, at + 10)));
      await peer.closed;
    }
    assert.equal(await (await refer(url)).echo('a'), 'a');

    const noisy = await rawProvider(({ flags, id }, socket) => {
      if (flags === 0xc2) socket.write(Buffer.concat([...frames.splice(0, 10), reply(id, 'b')]));
    });
    const client = await refer(own(noisy).url);
    while (frames.length > 0) await client.echo('').catch((error: any) => assert.equal(error.name, 'RpcError'));
    assert.equal(await eventually(() => client.echo('')), 'b');
  });
});
