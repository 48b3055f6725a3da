// `npm start`: starts a coordinator, three providers and a gateway as processes of their own, and places orders with them.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { parseArgs } from 'node:util';
import { start, Url } from 'tandem-rpc';
import { transactions } from 'tandem-rpc/tx';
import { openBooks } from './books.js';
import { Checkout } from './checkout.js';
import { Orders, ordersAt, writeRoutes } from './orders.js';
import { Processes } from './processes.js';
import { tellStory } from './story.js';

const usage =
  'Usage: npm start [-- --registry zookeeper://HOST:PORT | nacos://HOST:PORT] [--coordinator HOST:PORT] [--serve PORT]';

async function main(folder: string, processes: Processes): Promise<void> {
  const { registry = `file://${join(folder, 'registry')}`, coordinator, serve } = readArguments();
  const books = await openBooks(folder);
  const launch = async (name: string, role: string, script: string, args: string[]) => {
    const address = await processes.start(name, new URL(script, import.meta.url), args);
    console.log(`${name.padEnd(13)}${address.padEnd(18)}${role}`);
    return address;
  };

  console.log(`${'registry'.padEnd(13)}${Url.parse(registry).toString()}`);
  if (coordinator) console.log(`${'coordinator'.padEnd(13)}${coordinator}`);
  else {
    const args = ['coordinator', '--port', '0', '--store', join(folder, 'coordinator'), '--registry', registry];
    await launch('coordinator', 'found through the registry', '../cli/main.js', args);
  }

  // A group of its own keeps this run apart from any other on the same registry.
  const group = basename(folder);
  const settings = [
    ...[`--dubbo.registry.address=${registry}`, `--dubbo.provider.group=${group}`],
    ...['--dubbo.protocol.host=127.0.0.1', '--dubbo.protocol.port=0'],
    ...(coordinator ? ['--coordinator', coordinator] : []),
  ];
  const provider = (name: string, role: string, kind: 'stock' | 'account') =>
    launch(name, role, `../demo-provider/${kind}.js`, [
      '--instance',
      name,
      '--database',
      books.files[kind],
      ...settings,
    ]);
  const gatewayArgs = [
    ...['gateway', '--port', serve ?? '0', '--registry', registry, '--routes', writeRoutes(folder, group)],
    ...['--dubbo.consumer.timeout=30000', ...(coordinator ? ['--coordinator', coordinator] : ['--transactions'])],
  ];
  const [gateway] = await Promise.all([
    launch('gateway', 'HTTP in, generic invoke out', '../cli/main.js', gatewayArgs),
    provider('stock-1', 'AT on SQLite', 'stock'),
    provider('stock-2', 'AT on the same database', 'stock'),
    provider('account', 'TCC', 'account'),
  ]);

  const app = await start({
    name: 'checkout',
    registry,
    consumer: { group, timeout: 10_000 },
    provider: { group },
    protocol: { host: '127.0.0.1', port: 0 },
    components: [Checkout],
    plugins: [transactions({ coordinator })],
    handleSignals: false,
  });
  try {
    await app.export(Orders, ordersAt(app.get(Checkout)));
    await tellStory(app.get(Checkout), books, processes, gateway);
    if (serve === undefined) return;
    console.log(`\nStill serving: try that curl line, or open http://${gateway}/docs. Ctrl-C ends it.`);
    await new Promise(() => {});
  } finally {
    await app.stop();
    await books.close();
  }
}

function readArguments() {
  try {
    const text = { type: 'string' } as const;
    return parseArgs({ options: { registry: text, coordinator: text, serve: text } }).values;
  } catch (cause) {
    throw new Error(`${(cause as Error).message}\n${usage}`, { cause });
  }
}

const folder = mkdtempSync(join(tmpdir(), 'tandem-demo-'));
const processes = new Processes();
process.env.XDG_CACHE_HOME = folder; // where consumers keep their last list of providers
process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));
try {
  await main(folder, processes);
} catch (error) {
  const { message, cause } = error as Error;
  console.error(`\nThe demo failed: ${message}`);
  if (cause instanceof Error && !message.includes(cause.message)) console.error(cause);
  process.exitCode = 1;
} finally {
  await processes.stopAll();
}
