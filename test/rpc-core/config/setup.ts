import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { loadConfiguration } from '../../../rpc-core/config/load.js';
import type { CodeSettings } from '../../../rpc-core/config/options.js';
import { contract, method } from '../../../rpc-core/contract/contract.js';
import { t } from '../../../rpc-core/contract/t.js';
import type { Registry } from '../../../rpc-core/registry/registry.js';
import type { Url } from '../../../rpc-core/url/url.js';
import { recordingLogger } from '../../support/logger.js';
import { temporaryFolder } from '../../support/processes.js';

export const Stock = contract('com.shop.StockService', {
  deduct: method([t.string, t.int], t.void),
  findAll: method([], t.int),
  findSome: method([t.int], t.int, { name: 'findAll' }),
});

export interface Given {
  code?: CodeSettings;
  argv?: string[];
  env?: Record<string, string>;
  files?: Record<string, string | Buffer>;
  /** The config centre's entries by `group/name`, or the error that reading them gives. */
  centre?: Record<string, string> | Error;
}

export function folderOf(files: Record<string, string | Uint8Array>): string {
  const directory = temporaryFolder('config');
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    writeFileSync(join(directory, name), content);
  }
  return directory;
}

export async function load({ code, argv = [], env = {}, files = {}, centre = {} }: Given = {}) {
  const logger = recordingLogger();
  const opened: Url[] = [];
  async function openRegistry(url: Url) {
    opened.push(url);
    async function read({ group, name }: { group: string; name: string }) {
      if (centre instanceof Error) throw centre;
      return centre[`${group}/${name}`];
    }
    return { url, connected: true, read } as unknown as Registry;
  }
  const sources = { argv, env, directory: folderOf(files) };
  const configuration = await loadConfiguration({ ...code, sources }, { logger, openRegistry });
  return { ...configuration, opened, warnings: logger.problems };
}

export const invalid = (message: RegExp) => ({ code: 'CONFIG_INVALID', message });
