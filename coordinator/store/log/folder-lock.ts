import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdir, realpath, rm, symlink } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { TandemError } from '../../../rpc-core/errors.js';
import { Closables, type Closable } from '../../../rpc-core/lifecycle/closable.js';

/** The address of a socket has room for about 100 bytes. */
const longestFolderBytes = 75;

/**
 * Keeps other processes out of a folder. The lock is a listening socket, because the kernel ends that with its
 * process, however the process ends, and no reused process id can be mistaken for it. Each contender first listens
 * under a name of its own and then tries the others', so of two that race at least one sees the other.
 */
export async function lockFolder(folder: string): Promise<Closable> {
  const path = await realpath(folder);
  if (process.platform === 'win32') {
    const pipe = `\\\\.\\pipe\\tandem-${createHash('sha256').update(path).digest('hex')}`;
    return listen(pipe).catch((error: NodeJS.ErrnoException) => {
      throw error.code === 'EADDRINUSE' ? inUse(folder) : error;
    });
  }

  const own = `${randomBytes(8).toString('hex')}.lock`;
  const shortPath = Buffer.byteLength(path) > longestFolderBytes ? join(tmpdir(), own) : path;
  if (shortPath !== path) await symlink(path, shortPath);
  const held = new Closables();
  try {
    return await held.closeOnFailure(async () => {
      held.add({ close: () => rm(join(path, own), { force: true }) });
      held.add(await listen(join(shortPath, own)));
      for (const name of await readdir(path)) {
        if (name === own || !/^[0-9a-f]{16}\.lock$/.test(name)) continue;
        if (await isAlive(join(shortPath, name))) throw inUse(folder);
        await rm(join(path, name), { force: true });
      }
      return held;
    });
  } finally {
    if (shortPath !== path) await rm(shortPath);
  }
}

async function listen(path: string): Promise<Closable> {
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(path), 'listening');
  server.on('error', () => {}); // a contender that could not be accepted has still seen the socket
  return { close: () => new Promise((resolve) => server.close(() => resolve())) };
}

function isAlive(path: string): Promise<boolean> {
  const socket = connect(path);
  return once(socket, 'connect')
    .then(
      () => true,
      (error: NodeJS.ErrnoException) => error.code !== 'ECONNREFUSED' && error.code !== 'ENOENT',
    )
    .finally(() => socket.destroy());
}

function inUse(folder: string): TandemError {
  return new TandemError(
    'STORE_IN_USE',
    `Another coordinator is using ${folder}. Stop it, or give this one a folder of its own. ` +
      'Coordinators can share only a mysql://, postgres:// or redis:// store.',
  );
}
