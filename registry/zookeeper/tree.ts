import { posix } from 'node:path';
import zookeeper, { type ACL, type Event, type Stat } from 'node-zookeeper-client';
import { pause } from '../../rpc-core/lifecycle/waiting.js';
import type { Interest } from '../backend.js';
import { denied, refused, unreachable } from '../errors.js';
import { Interests } from '../interests.js';
import type { Login } from '../settings.js';
import type { Callback, Wire } from './wire.js';

/** ZooKeeper's answers that mean only that another client came first. */
const races = { noNode: -101, badVersion: -103, nodeExists: -110 };
const noAuth = -102;
/** A server drops the connection of a client that sends 1 MiB or more at once. */
const mostBytes = 1_000_000;

export interface Node {
  readonly text: string;
  readonly version: number;
  /** Whether it is ephemeral, and of this session. */
  readonly ours: boolean;
}

/** ZooKeeper's nodes, with promises and our errors. A change that lost a race gives false. */
export class Tree {
  readonly #registry: string;
  readonly #wire: Wire;
  readonly #login: Login | undefined;
  readonly #acl: ACL[];
  readonly #interests = new Interests();
  readonly #watcher = (event: Event) => this.#interests.notify(event.getPath());

  constructor(registry: string, wire: Wire, login: Login | undefined) {
    this.#registry = registry;
    this.#wire = wire;
    this.#login = login;
    // As in Java Dubbo, what is created under a login is open to that login alone.
    const lists = zookeeper.ACL as unknown as Record<'CREATOR_ALL_ACL' | 'OPEN_ACL_UNSAFE', ACL[]>;
    this.#acl = login ? lists.CREATOR_ALL_ACL : lists.OPEN_ACL_UNSAFE;
    if (login) wire.client.addAuthInfo('digest', Buffer.from(`${login.username}:${login.password}`));
  }

  /** The library pings, but never misses the answer. */
  async probeUntil(signal: AbortSignal): Promise<void> {
    const sessionMs = this.#wire.client.getSessionTimeout();
    while (await pause(sessionMs / 3, signal)) {
      await this.#wire.call((done) => this.#wire.client.exists('/', done), sessionMs / 2).catch(() => {});
    }
  }

  async children(path: string, interest?: Interest): Promise<string[]> {
    const { client } = this.#wire;
    const names = await this.#read<string[]>(path, interest, (done) =>
      interest ? client.getChildren(path, this.#watcher, done) : client.getChildren(path, done),
    );
    return names ?? [];
  }

  get(path: string, interest?: Interest): Promise<Node | undefined> {
    const { client } = this.#wire;
    return this.#read<Node>(path, interest, (done) => {
      const onData = (error: unknown, data: Buffer | undefined, stat: Stat | undefined) => {
        const ours = stat !== undefined && client.getSessionId().equals(stat.ephemeralOwner);
        done(error, { text: data?.toString() ?? '', version: stat?.version ?? 0, ours });
      };
      if (interest) client.getData(path, this.#watcher, onData);
      else client.getData(path, onData);
    });
  }

  /** Creates missing parents too. */
  async create(path: string, text: string, ephemeral = false): Promise<boolean> {
    const data = this.#bytes(path, text);
    const outcome = await this.#call('creating', path, (done) =>
      this.#wire.client.create(path, data, this.#acl, modeOf(ephemeral), done),
    );
    if (outcome.race !== races.noNode) return outcome.race === undefined;
    await this.create(posix.dirname(path), '');
    return this.create(path, text, ephemeral);
  }

  /** Makes another session's node ours, in one step, so that no watcher sees it missing. */
  takeOver(path: string, text: string, version: number): Promise<boolean> {
    const data = this.#bytes(path, text);
    return this.#change('replacing', path, (done) =>
      this.#wire.client.transaction().remove(path, version).create(path, data, this.#acl, modeOf(true)).commit(done),
    );
  }

  set(path: string, text: string, version = -1): Promise<boolean> {
    const data = this.#bytes(path, text);
    return this.#change('writing', path, (done) => this.#wire.client.setData(path, data, version, done));
  }

  remove(path: string): Promise<boolean> {
    return this.#change('removing', path, (done) => this.#wire.client.remove(path, -1, (error) => done(error, null)));
  }

  async #read<T>(path: string, interest: Interest | undefined, send: (done: Callback<T>) => void) {
    if (interest) this.#interests.add(path, interest);
    for (;;) {
      const { value, race } = await this.#call('reading', path, send);
      if (race === undefined || !interest) return value;
      // Only `exists` leaves a watch on a node that is not there.
      const made = await this.#call('reading', path, (done) => this.#wire.client.exists(path, this.#watcher, done));
      if (!made.value) return undefined;
    }
  }

  async #change(doing: string, path: string, send: (done: Callback<unknown>) => void): Promise<boolean> {
    return (await this.#call(doing, path, send)).race === undefined;
  }

  async #call<T>(
    doing: string,
    path: string,
    send: (done: Callback<T>) => void,
  ): Promise<{ value?: T; race?: number }> {
    try {
      return { value: await this.#wire.call(send) };
    } catch (error) {
      const { code } = error as { code: number };
      if (Object.values(races).includes(code)) return { race: code };
      // A URL's parameters may hold its token.
      const what = `${doing} ${path.replace(/%3F.*/, '')}`;
      if (code === noAuth) throw denied(this.#registry, what, this.#login?.username);
      throw this.#wire.isOpen ? refused(this.#registry, what, error) : unreachable(this.#registry, error);
    }
  }

  #bytes(path: string, text: string): Buffer {
    const data = Buffer.from(text);
    const size = data.length + Buffer.byteLength(path);
    if (size <= mostBytes) return data;
    throw refused(this.#registry, `writing ${path.slice(0, 200)}`, `${size} bytes are over its limit of ${mostBytes}`);
  }
}

function modeOf(ephemeral: boolean): number {
  return ephemeral ? zookeeper.CreateMode.EPHEMERAL : zookeeper.CreateMode.PERSISTENT;
}
