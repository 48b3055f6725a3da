import { createHash, randomUUID } from 'node:crypto';
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import type { Closable } from '../lifecycle/closable.js';
import type { Logger } from '../logger.js';
import { unknownFormat } from '../unknown-format.js';
import { Url } from '../url/url.js';
import { isRecord, listOf } from './json.js';

const format = 'tandem-providers';
const version = 1;

/** Undefined where nothing is to be cached. */
export function cacheFile(registry: Url, application: string): string | undefined {
  if (!registry.flag('file.cache', true)) return undefined;
  const named = registry.get('file');
  if (named !== undefined || registry.protocol === 'file') return named;
  const identity = [application, registry.protocol, registry.address, registry.get('namespace'), registry.get('group')];
  const hash = createHash('sha256').update(JSON.stringify(identity)).digest('hex').slice(0, 16);
  return join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'tandem', `providers-${hash}.json`);
}

/** The last known providers of each service in one registry. A failure here is logged, and stops nothing. */
export class ProviderCache implements Closable {
  readonly #lists = new Map<string, readonly string[]>();
  #changed = false;
  #writing: Promise<void> | undefined;
  #warned = false;

  constructor(
    private readonly file: string,
    private readonly logger: Logger,
  ) {}

  async load(service: string): Promise<Url[]> {
    try {
      const texts = this.#lists.get(service) ?? listOf((await this.#read()).get(service));
      return texts.map((text) => Url.parse(String(text)));
    } catch (error) {
      this.#warn(error);
      return [];
    }
  }

  save(service: string, urls: readonly string[]): void {
    if (this.#lists.get(service)?.join('\n') === urls.join('\n')) return;
    this.#lists.set(service, urls);
    this.#changed = true;
    this.#writing ??= this.#writeChanges();
  }

  async close(): Promise<void> {
    await this.#writing;
  }

  async #writeChanges(): Promise<void> {
    while (this.#changed) {
      this.#changed = false;
      await this.#write().catch((error: unknown) => this.#warn(error));
    }
    this.#writing = undefined;
  }

  /** Other workers may share the file, so their services are kept, and it is replaced in one step. */
  async #write(): Promise<void> {
    const services = Object.fromEntries([...(await this.#read()), ...this.#lists]);
    const draft = `${this.file}.${randomUUID()}`;
    await mkdir(dirname(this.file), { recursive: true });
    try {
      // Only its owner may read it: a URL can hold a token.
      await writeFile(draft, JSON.stringify({ format, version, services }, undefined, 2), { mode: 0o600, flush: true });
      await rename(draft, this.file);
    } finally {
      await rm(draft, { force: true });
    }
  }

  /** @throws for a file that is not ours, which is then never overwritten. */
  async #read(): Promise<Map<string, unknown>> {
    const text = await readFile(this.file, 'utf8').catch((error: NodeJS.ErrnoException) => {
      if (error.code === 'ENOENT') return '';
      throw error;
    });
    if (text === '') return new Map();
    const content: unknown = text.startsWith('{') ? JSON.parse(text) : undefined;
    if (!isRecord(content) || content.format !== format) throw new Error(`It is not in the format ${format}.`);
    if (content.version !== version) throw unknownFormat(this.file, content.version, version);
    if (!isRecord(content.services)) throw new Error('It lists no services.');
    return new Map(Object.entries(content.services));
  }

  #warn(err: unknown): void {
    if (this.#warned) return;
    this.#warned = true;
    const remedy = "Delete the file, or name another in the registry's `file` setting";
    this.logger.warn({ err, file: this.file }, `The cache of providers cannot be used. ${remedy}`);
  }
}
