import { start, type StartOptions } from 'tandem-rpc';
import { cleanup } from './cleanup.js';
import { recordingLogger } from './logger.js';
import { temporaryFolder } from './processes.js';

let emptyFolder: string | undefined;

/** The address of a new embedded registry. */
export const fileRegistry = () => `file://${temporaryFolder('registry')}`;

/**
 * Call in a `describe`. Its `startApp` starts an application on loopback that reads no outside setting, has no
 * registry unless it is given one, records its log, and is stopped after the test.
 */
export function applications(hook: typeof afterEach = afterEach) {
  const own = cleanup(hook);
  async function startApp(options: StartOptions = {}) {
    const log = recordingLogger();
    const app = await start({
      name: 'test',
      registry: options.registries ? undefined : 'N/A',
      logger: log,
      handleSignals: false,
      ...options,
      protocol: options.protocols ? undefined : { host: '127.0.0.1', port: 0, ...options.protocol },
      sources: { argv: [], env: {}, directory: (emptyFolder ??= temporaryFolder('empty')), ...options.sources },
    });
    return own(Object.assign(app, { log }));
  }
  return { own, startApp };
}
