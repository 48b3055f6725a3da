// Writes to bare sockets: Node's own HTTP client is slower than the servers that it would measure.
import { connect } from 'node:net';
import { takeOrders } from '../harness/load.js';

const text = JSON.stringify('x'.repeat(100));
const head = 'POST /bench.Echo/text HTTP/1.1\r\nhost: bench\r\ncontent-type: application/json';
const request = Buffer.from(`${head}\r\ncontent-length: ${text.length + 2}\r\n\r\n[${text}]`);
const idle = new Set();

function open() {
  const socket = connect({ host: '127.0.0.1', port: Number(process.argv[2]), noDelay: true });
  let [received, answered] = ['', undefined];
  const call = () =>
    new Promise((resolve) => {
      answered = resolve;
      socket.write(request);
    });
  socket.setEncoding('latin1').on('data', (chunk) => {
    received += chunk;
    if (!received.startsWith('HTTP/1.1 200')) throw new Error(received);
    if (!received.endsWith(text)) return;
    received = '';
    idle.add(call);
    answered();
  });
  socket.on('end', () => idle.delete(call));
  return call;
}

await takeOrders({
  text() {
    const [call = open()] = idle;
    idle.delete(call);
    return call();
  },
});
