import { randomUUID } from 'node:crypto';
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, TandemError } from '../../rpc-core/errors.js';
import type { Category, InstanceGroup, Key } from '../../rpc-core/registry/registry.js';
import type { ServiceKey } from '../../rpc-core/url/service-key.js';
import { Url } from '../../rpc-core/url/url.js';
import { isDynamic, type Attempt, type Connection, type Entry, type Interest, type Listed } from '../backend.js';
import { unreachable } from '../errors.js';
import { Interests } from '../interests.js';
import { fieldsOf, readRecord, toInstance } from '../records.js';
import { repeat } from '../repeat.js';
import { digest, hasCode, namesIn, readText, replaceText, textOfName } from './disk.js';
import { entryFile, readEntries } from './entries.js';
import { exchange } from './exchange.js';
import { prepareFolder, readFormat } from './folder.js';
import type { FileLayout } from './layout.js';
import { liveLeases, type Lease } from './lease.js';

const lookEveryMs = 100;
/** Nothing announces a file that was edited by hand, so now and then every watch reads anyway. */
const rereadEveryMs = 2000;

interface FileSettings {
  readonly name: string;
  readonly folder: string;
  readonly layout: FileLayout;
  readonly sessionMs: number;
  readonly lease: Lease;
}

/** Each writer renews the file `changed`, so that watching costs one look at it and at the leases. */
export class FileConnection implements Connection {
  readonly resumed = false;
  readonly #settings: FileSettings;
  readonly #attempt: Attempt;
  readonly #lease: Lease;
  readonly #drafts: string;
  readonly #interests = new Interests();
  readonly #owned = new Set<string>();
  #format = '';

  constructor(settings: FileSettings, attempt: Attempt) {
    this.#settings = settings;
    this.#attempt = attempt;
    this.#lease = settings.lease;
    this.#drafts = join(settings.folder, 'drafts');
  }

  async open(): Promise<this> {
    await this.#explained(() => {
      this.#format = prepareFolder(this.#settings.folder);
      mkdirSync(this.#drafts, { recursive: true });
      this.#lease.take(this.#drafts);
    });
    repeat(this.#attempt, this.#settings.sessionMs / 4, () => this.#lease.renew());
    repeat(this.#attempt, rereadEveryMs, () => this.#interests.notifyAll());
    let seen: string | undefined;
    repeat(this.#attempt, lookEveryMs, () => {
      const { folder } = this.#settings;
      const state = [readText(join(folder, 'changed')), ...liveLeases(folder)].join();
      this.#checkStanding();
      if (state !== seen) this.#interests.notifyAll();
      seen = state;
    });
    return this;
  }

  put(entry: Entry): Promise<void> {
    const file = this.#fileOf(entry);
    if (isDynamic(entry)) this.#owned.add(file);
    return this.#change(() => replaceText(this.#drafts, file, this.#settings.layout.entry(entry).text));
  }

  remove(entry: Entry): Promise<void> {
    const file = this.#fileOf(entry);
    this.#owned.delete(file);
    return this.#change(() => rmSync(file, { force: true }));
  }

  urls({ interfaceName }: ServiceKey, category: Category, interest: Interest) {
    return this.#list(this.#settings.layout.urls(interfaceName, category), interest, (text) => Url.parse(text));
  }

  instances(group: InstanceGroup, interest: Interest) {
    return this.#list(this.#settings.layout.instances(group), interest, (text) => {
      const { host, port, metadata } = fieldsOf(JSON.parse(text));
      return toInstance(host, port, metadata);
    });
  }

  interfaces(): Promise<string[]> {
    return this.#names(this.#settings.layout.interfaces);
  }

  applications(): Promise<string[]> {
    return this.#names(this.#settings.layout.applications);
  }

  read(key: Key, interest?: Interest): Promise<string | undefined> {
    return this.#look(interest, () => readText(this.#settings.layout.key(key)));
  }

  async write(key: Key, value: string | undefined): Promise<void> {
    await this.#exchange(key, () => true, value);
  }

  compareAndSet(key: Key, expected: string | undefined, value: string): Promise<boolean> {
    return this.#exchange(key, (current) => (current || undefined) === expected, value);
  }

  close(): Promise<void> {
    return this.#explained(() => {
      this.#lease.release();
      for (const file of this.#owned) rmSync(file, { force: true });
    });
  }

  #fileOf(entry: Entry): string {
    const { list, name } = this.#settings.layout.entry(entry);
    return entryFile(list, name, isDynamic(entry) ? this.#lease : undefined);
  }

  #list<T>(list: string, interest: Interest, parse: (text: string) => T): Promise<Listed<T>> {
    return this.#look(interest, () =>
      [...readEntries(this.#settings.folder, list)].map(([file, text]) => readRecord(file, () => parse(text))),
    );
  }

  #names(folder: string): Promise<string[]> {
    return this.#look(undefined, () => namesIn(folder).flatMap((name) => textOfName(name) ?? []));
  }

  #exchange(key: Key, accepts: (current: string | undefined) => boolean, value: string | undefined) {
    const { folder, layout } = this.#settings;
    const file = layout.key(key);
    const lock = join(folder, 'locks', digest(file.slice(folder.length)));
    return this.#change(() => exchange({ drafts: this.#drafts, lock, file, accepts, value }));
  }

  #look<T>(interest: Interest | undefined, read: () => T): Promise<T> {
    if (interest) this.#interests.add('folder', interest);
    return this.#explained(() => {
      const value = read();
      this.#checkStanding();
      return value;
    });
  }

  #change<T>(write: () => T | Promise<T>): Promise<T> {
    return this.#explained(async () => {
      const result = await write();
      replaceText(this.#drafts, join(this.#settings.folder, 'changed'), randomUUID());
      return result;
    });
  }

  /** After a wipe, or a sleep of the whole machine, the lists are empty though their processes live. */
  #checkStanding(): void {
    const wiped = readFormat(this.#settings.folder) !== this.#format;
    if (!wiped && !this.#lease.hasRunOut) return;
    const reason = new Error(wiped ? 'the folder was emptied' : 'the lease of this process ran out');
    this.#attempt.lost(reason);
    throw reason;
  }

  async #explained<T>(work: () => T | Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (cause) {
      if (cause instanceof TandemError) throw cause;
      const { name } = this.#settings;
      const remedy = 'Name a folder that this user may write to, as file:///folder.';
      if (!hasCode(cause, 'EACCES', 'EPERM', 'EROFS')) throw unreachable(name, cause, remedy);
      throw new TandemError('REGISTRY_DENIED', `${name} is closed to this user: ${messageOf(cause)}. ${remedy}`, {
        cause,
      });
    }
  }
}
