import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';

export interface SeenFrame {
  from: 'consumer' | 'provider';
  kind: 'call' | 'reply' | 'heartbeat' | 'heartbeat reply' | 'event';
  serialization: number;
}

/**
 * A proxy to a loopback port that notes each dubbo:// frame. It does not pass on the provider's closing, so a consumer
 * can only know of that from what the provider said.
 */
export async function wiretap(targetPort: number) {
  const frames: SeenFrame[] = [];
  const consumers: Socket[] = [];

  function relay(from: SeenFrame['from'], source: Socket, sink: Socket) {
    let unread = Buffer.alloc(0);
    source.on('error', () => {});
    source.on('data', (bytes) => {
      sink.write(bytes);
      unread = Buffer.concat([unread, bytes]);
      while (unread.length >= 16 && unread.length >= 16 + unread.readInt32BE(12)) {
        frames.push({ from, kind: kindOf(unread[2]), serialization: unread[2] & 0x1f });
        unread = unread.subarray(16 + unread.readInt32BE(12));
      }
    });
  }

  const server = createServer((consumer) => {
    const provider = connect(targetPort, '127.0.0.1');
    consumers.push(consumer.on('close', () => provider.destroy()));
    relay('consumer', consumer, provider);
    relay('provider', provider, consumer);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `dubbo://127.0.0.1:${(server.address() as AddressInfo).port}`,
    seen: (from: SeenFrame['from'], kind: SeenFrame['kind']) =>
      frames.filter((each) => each.from === from && each.kind === kind),
    connections: () => consumers.length,
    async close() {
      for (const consumer of consumers) consumer.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

function kindOf(flags: number): SeenFrame['kind'] {
  const [request, twoWay, event] = [flags & 0x80, flags & 0x40, flags & 0x20];
  if (!event) return request ? 'call' : 'reply';
  if (!request) return 'heartbeat reply';
  return twoWay ? 'heartbeat' : 'event';
}
