import { program } from '../support/install.js';
import { freePort } from '../support/ports.js';
import { launch, shared, temporaryFolder } from '../support/processes.js';

/** Give `port` and `folder` again to restart a server. Unless it is `durable`, it keeps nothing on disk. */
export async function startRedis(options: { port?: number; folder?: string; durable?: boolean } = {}) {
  const port = options.port ?? (await freePort());
  const folder = options.folder ?? temporaryFolder('redis');
  const child = launch(await program('redis-server', 'redis-server'), [
    ...['--port', String(port), '--bind', '127.0.0.1', '--dir', folder, '--save', '', '--databases', '1000'],
    ...(options.durable ? ['--appendonly', 'yes', '--appendfsync', 'always'] : []),
  ]);
  await child.printed(/Ready to accept connections/);

  let created = 0;
  const createDatabase = async () => ({ url: `redis://127.0.0.1:${port}/${++created}` });
  return { port, folder, child, createDatabase, stop: () => child.stop() };
}

export const sharedRedis = shared(startRedis);
