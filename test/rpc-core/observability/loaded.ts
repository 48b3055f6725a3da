// Starts an application, with the admin port and tracing if a port is given, and prints which of their packages it loaded.
import { createRequire } from 'node:module';
import { start, tracing } from 'tandem-rpc';

const port = process.argv[2];
const on = port ? { application: { qosEnable: true, qosPort: Number(port) }, plugins: [tracing()] } : {};
const app = await start({ name: 'quiet', registry: 'N/A', sources: { argv: [], env: {} }, ...on });
await app.stop();
const files = Object.keys(createRequire(import.meta.url).cache);
console.log(['prom-client', '@opentelemetry'].filter((name) => files.some((file) => file.includes(name))).join());
