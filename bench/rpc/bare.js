// The floor: a length, then [id, value] in msgpackr, written at once. No timeout, routing, context or checks.
import { pack, unpack } from 'msgpackr';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { play } from './echo.js';

function framed(socket, onMessage) {
  let held = Buffer.alloc(0);
  socket.setNoDelay().on('data', (chunk) => {
    held = held.length === 0 ? chunk : Buffer.concat([held, chunk]);
    for (let end; held.length >= 4 && held.length >= (end = 4 + held.readUInt32BE(0)); held = held.subarray(end)) {
      onMessage(unpack(held.subarray(4, end)));
    }
  });
  return (message) => {
    const body = pack(message);
    const frame = Buffer.allocUnsafe(4 + body.length);
    body.copy(frame, frame.writeUInt32BE(body.length));
    socket.write(frame);
  };
}

await play({
  async serve(port) {
    const server = createServer((socket) => {
      const send = framed(socket, (message) => send(message));
    });
    await once(server.listen(port, '127.0.0.1'), 'listening');
  },
  async connect(port) {
    const waiting = new Map();
    let lastId = 0;
    const send = framed(connect(port, '127.0.0.1'), ([id, value]) => {
      waiting.get(id)(value);
      waiting.delete(id);
    });
    const echo = (value) =>
      new Promise((resolve) => {
        waiting.set(++lastId, resolve);
        send([lastId, value]);
      });
    return { text: echo, order: echo };
  },
});
