import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { ByteWriter } from '../../../rpc-core/codec/byte-writer.js';
import { hessian2 } from '../../../rpc-core/codec/hessian/hessian2.js';
import { t } from '../../../rpc-core/contract/t.js';

// The two ends of dubbo://, written by hand, to send what a well-behaved peer never would.

export function frame({ flags = 0xc2, status = 0, id = 1n, body = Buffer.alloc(0) as Buffer, length = body.length }) {
  const header = Buffer.from([0xda, 0xbb, flags, status, ...Array(12).fill(0)]);
  header.writeBigInt64BE(id, 4);
  header.writeInt32BE(length, 12);
  return Buffer.concat([header, body]);
}

export function encode(values: unknown[], serialization = hessian2): Buffer {
  const out = new ByteWriter(256);
  const writer = serialization.writer(out);
  for (const value of values) {
    const scalar = typeof value === 'string' ? t.string : Number.isInteger(value) ? t.int : undefined;
    writer.write(scalar ?? (value?.constructor === Object ? t.record(t.any()) : t.any()), value);
  }
  return out.take();
}

export function decode(body: Buffer): unknown[] {
  const reader = hessian2.reader(body, 0, body.length);
  const values = [];
  while (reader.offset < body.length) values.push(reader.read(t.any()));
  return values;
}

export type RawFrame = { flags: number; status: number; id: bigint; body: Buffer };

function readFrames(socket: Socket, onFrame: (frame: RawFrame) => void) {
  let bytes = Buffer.alloc(0);
  socket.on('error', () => {});
  socket.on('data', (chunk) => {
    bytes = Buffer.concat([bytes, chunk]);
    while (bytes.length >= 16 && bytes.length >= 16 + bytes.readInt32BE(12)) {
      const end = 16 + bytes.readInt32BE(12);
      onFrame({ flags: bytes[2], status: bytes[3], id: bytes.readBigInt64BE(4), body: bytes.subarray(16, end) });
      bytes = bytes.subarray(end);
    }
  });
}

export async function rawConsumer(port: number) {
  const socket = connect(port, '127.0.0.1');
  const received: RawFrame[] = [];
  readFrames(socket, (each) => received.push(each));
  const closed = new Promise((resolve) => socket.on('close', resolve));
  await once(socket, 'connect');
  return { socket, received, closed, close: () => socket.destroy() };
}

export async function rawProvider(onFrame: (frame: RawFrame, socket: Socket) => void) {
  const sockets: Socket[] = [];
  const server = createServer((socket) => {
    sockets.push(socket);
    readFrames(socket, (each) => onFrame(each, socket));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `dubbo://127.0.0.1:${(server.address() as AddressInfo).port}`,
    sockets,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

/** A response that carries a value. */
export const reply = (id: bigint, value: unknown) => frame({ flags: 2, status: 20, id, body: encode([1, value]) });
