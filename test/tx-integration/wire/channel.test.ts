import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { ByteWriter } from '../../../rpc-core/codec/byte-writer.js';
import { FrameSplitter } from '../../../rpc-core/net/frame-splitter.js';
import { Channel, type ChannelOptions, type Handlers } from '../../../tx-integration/wire/channel.js';
import { framing, readFrame, writeFrame, type Frame } from '../../../tx-integration/wire/frame.js';
import { vocabularyOf } from '../../../tx-integration/wire/versions.js';
import { cleanup } from '../../support/cleanup.js';
import { eventually, gate } from '../../support/eventually.js';
import { recordingLogger } from '../../support/logger.js';

const peer = vocabularyOf('2.2.0');
const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const begin = (name: string) => ({ timeoutMs: 1, name });
const echo: Handlers = { globalBegin: ({ name }) => ({ xid: name, extraData: '' }) };

describe('a Seata channel', () => {
  const own = cleanup();

  /** A coordinator's channel, and the bare socket at its other end. */
  async function serve(handlers: Handlers, options: Partial<ChannelOptions> = {}) {
    const server = createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    const socket = connect((server.address() as AddressInfo).port, '127.0.0.1').on('error', () => {});
    const [[accepted]] = await Promise.all([once(server, 'connection'), once(socket, 'connect')]);
    server.close();
    own(() => socket.destroy());
    const logger = recordingLogger();
    const coordinator = own(new Channel(accepted, { role: 'coordinator', handlers, logger, ...options }));
    const client = (more: Partial<ChannelOptions> = {}) =>
      own(new Channel(socket, { role: 'client', handlers: {}, logger, ...more }));
    return { socket, coordinator, client, logger };
  }

  function framesFrom(socket: Socket) {
    const frames: Frame[] = [];
    const splitter = new FrameSplitter(framing, {
      admit: () => true,
      receive: (bytes, start, end) => void frames.push(readFrame(bytes.subarray(start, end), peer)),
    });
    socket.on('data', (chunk) => splitter.push(chunk));
    return frames;
  }

  it('matches responses to requests in any order, in both directions', async () => {
    const slow = gate();
    const { client, coordinator } = await serve({
      async globalBegin({ name }) {
        if (name === 'slow') await slow.opened;
        return { xid: name, extraData: '' };
      },
    });
    const channel = client({ handlers: echo });
    const first = channel.request('globalBegin', begin('slow'), 30_000);
    assert.equal((await channel.request('globalBegin', begin('quick'), 30_000)).xid, 'quick');
    assert.equal((await coordinator.request('globalBegin', begin('back'), 30_000)).xid, 'back');
    slow.open();
    assert.equal((await first).xid, 'slow');
  });

  it('says whether a failed request was sent', async () => {
    const { client, coordinator } = await serve({ globalBegin: () => new Promise(() => {}) });
    const channel = client();
    const ask = (name: string, ms = 30_000) => channel.request('globalBegin', begin(name), ms);
    await assert.rejects(ask('x', 5), { code: 'TIMEOUT', outcome: 'unknown' });
    await assert.rejects(ask('x'.repeat(40_000)), { code: 'INVALID_ARGUMENT', outcome: 'not-sent' });
    const lost = assert.rejects(ask('x'), { code: 'CONNECTION_LOST', outcome: 'unknown' });
    await Promise.all([lost, coordinator.close()]);
    await assert.rejects(ask('x'), { code: 'CLOSED', outcome: 'not-sent' });
  });

  it('answers a request that it does not serve with a failure', async () => {
    const { client } = await serve({});
    const { failure } = await client().request('globalBegin', begin('x'), 30_000);
    assert.deepEqual(failure, { code: 'Unknown', message: 'globalBegin is not served here' });
  });

  it("numbers failures as the peer's release does", async () => {
    const { client } = await serve({
      registerTm: () => ({ identified: true, version: '1.8.0' }),
      globalBegin: () => ({ xid: '', extraData: '', failure: { code: 'LockKeyConflictFailFast', message: 'held' } }),
    });
    const channel = client();
    await channel.request('registerTm', { version: '1.8.0', applicationId: 'a', group: 'g', extraData: '' }, 30_000);
    const { failure } = await channel.request('globalBegin', begin('x'), 30_000);
    assert.equal(failure?.code, 'LockKeyConflictFailFast');
  });

  it('answers merged requests in order, with the compressor of the request', async () => {
    const { socket } = await serve(echo);
    const frames = framesFrom(socket);
    const out = new ByteWriter();
    const parts = ['a', 'b'].map((name) => ({ kind: 'request', type: 'globalBegin', fields: begin(name) }) as const);
    writeFrame(out, { type: 2, id: 9, compressor: 1, body: { kind: 'mergedRequests', parts, ids: [7, 8] } }, peer);
    socket.write(out.take());
    const answers = ['a', 'b'].map((xid) => ({
      kind: 'response',
      type: 'globalBegin',
      fields: { xid, extraData: '' },
    }));
    const body = { kind: 'mergedResponses', parts: answers };
    await eventually(() => assert.deepEqual(frames, [{ type: 1, id: 9, compressor: 1, body }]));
  });

  it('passes over an unknown message type and a head map', async () => {
    const { socket, logger } = await serve(echo);
    const frames = framesFrom(socket);
    socket.write(hex('dada 01 00000014 0010 00 01 00 00000001 0777 abcd'));
    socket.write(hex('dada 01 00000020 0016 00 01 00 00000002 0001 6b 0001 76 0001 0000ea60 0002 7478'));
    await eventually(() => assert.equal(frames.length, 1));
    assert.deepEqual(frames[0].body, { kind: 'response', type: 'globalBegin', fields: { xid: 'tx', extraData: '' } });
    assert.match(logger.problems().join(), /unknown type/);
  });

  for (const [what, bytes, reason] of [
    ['a frame over the limit', hex('dada 01 7fffffff 0010 00 01 00 00000001'), /allows 8388608/],
    ['another protocol', Buffer.from('GET / HTTP/1.1\r\n\r\n'), /not 0xdada/],
    ['a cut message', hex('dada 01 00000013 0010 00 01 00 00000001 0001 00'), /middle of a field/],
    ['another codec', hex('dada 01 00000012 0010 00 02 00 00000001 0001'), /transport.serialization=seata/],
  ] as const) {
    it(`closes on ${what}, and says why`, async () => {
      const closed = gate<Error>();
      const { socket } = await serve(echo, { onClose: closed.open });
      socket.write(bytes);
      assert.match((await closed.opened).message, reason);
    });
  }

  it('pings as a client, answers pings, and drops a silent peer', async () => {
    const closed = gate<Error>();
    const { socket } = await serve({}, { role: 'client', heartbeatMs: 10, onClose: closed.open });
    const frames = framesFrom(socket);
    socket.write(hex('dada 01 00000010 0010 03 01 00 00000063'));
    assert.match((await closed.opened).message, /silent/);
    await eventually(() => assert.ok(frames.some(({ type }) => type === 3)));
    assert.ok(frames.some(({ type, id }) => type === 4 && id === 99));
  });
});
