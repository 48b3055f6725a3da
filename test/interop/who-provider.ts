import { setImmediate as yieldTurn } from 'node:timers/promises';
import { start } from 'tandem-rpc';
import { Who } from '../servers/who.js';

// A provider in a process of its own: who-provider.ts REGISTRY GROUP NAME. SIGTERM stops it.

const [registry, group, name] = process.argv.slice(2);
const app = await start({ name: group, registry, protocol: { host: '127.0.0.1', port: 0 }, sources: { argv: [] } });
await app.export(Who, { who: () => yieldTurn(name) }, { group, warmup: 1 });
console.log('ready');
