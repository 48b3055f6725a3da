// A provider for the tests to signal. Its arguments are Dubbo's settings, and `--busy` or `--own-handler`.
import { setTimeout as sleep } from 'node:timers/promises';
import { contract, method, start, t } from 'tandem-rpc';

const Work = contract('com.shop.Work', { run: method([t.int], t.int) });
const app = await start({ name: 'worker', protocol: { host: '127.0.0.1', port: 0 } });
await app.export(Work, { run: (ms) => sleep(ms, process.pid) }, { warmup: 0 });
if (process.argv.includes('--busy')) setInterval(() => {}, 1000);
if (process.argv.includes('--own-handler')) process.once('SIGTERM', () => setTimeout(() => process.exit(7), 2000));
console.log('ready');
