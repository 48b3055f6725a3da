import { cpSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { projectRoot, run, shared, temporaryFolder } from '../support/processes.js';

export const tool = (path: string) => join(projectRoot, 'node_modules', path);

/** A new project outside the checkout, with this and nothing else installed. */
export async function projectWith(...packages: string[]): Promise<string> {
  const cwd = temporaryFolder('user');
  writeFileSync(join(cwd, 'package.json'), JSON.stringify({ private: true, type: 'module' }));
  await run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', ...packages], { cwd });
  return cwd;
}

/** What `npm pack` gives, installed as a user would, beside the programs of `user/`. */
export const installed = shared(async () => {
  const packs = temporaryFolder('pack');
  await run('npm', ['pack', '--pack-destination', packs]);
  const tarball = join(packs, readdirSync(packs)[0]);
  const cwd = await projectWith(tarball);
  cpSync(join(projectRoot, 'test/package/user'), cwd, { recursive: true });
  symlinkSync(tool('@types'), join(cwd, 'types'));
  return { tarball, cwd, stop() {} };
});

/** A user with a home of their own, whose providers listen on loopback. */
export const newUser = () => ({
  HOME: temporaryFolder('home'),
  DUBBO_PROTOCOL_HOST: '127.0.0.1',
  DUBBO_PROTOCOL_PORT: '0',
});
