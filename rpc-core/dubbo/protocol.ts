import type { Invoker } from '../call/invoker.js';
import type { Endpoint, Export, Protocol, ProtocolEnvironment, Transport } from '../call/protocol.js';
import { servedMethods } from '../call/served-methods.js';
import type { Contract } from '../contract/contract.js';
import type { Method } from '../contract/contract.js';
import { toError } from '../errors.js';
import { oncePer } from '../once-per.js';
import { serviceKeyOf } from '../url/service-key.js';
import type { Url } from '../url/url.js';
import { versionOnWire } from './body.js';
import { callbackParameters, callbacksOf } from './callbacks.js';
import { Connection } from './connection.js';
import { planRequests } from './request.js';
import { Serializations } from './serializations.js';
import { defaultPort, Server } from './server.js';
import { clientTls, serverTls } from './tls.js';

/** dubbo://, over one shared connection for each address. */
export const dubbo: Protocol = { name: 'dubbo', defaultPort, open: (environment) => new DubboTransport(environment) };

interface SharedConnection {
  readonly connection: Connection;
  users: number;
}

class DubboTransport implements Transport {
  readonly #environment: ProtocolEnvironment;
  readonly #serializations: Serializations;
  /** By the address that was asked for, and by the one that was bound. */
  readonly #servers = new Map<string, Promise<Server>>();
  readonly #connections = new Map<string, SharedConnection>();

  constructor(environment: ProtocolEnvironment) {
    this.#environment = environment;
    this.#serializations = new Serializations(environment.serializations);
  }

  async export(url: Url, contract: Contract, invoker: Invoker): Promise<Export> {
    const { accepted, parameters } = this.#serializations.offerFor(url);
    const server = await this.#serverFor(url);
    const key = serviceKeyOf(url);
    const service = {
      key: { ...key, version: versionOnWire(key.version) },
      path: url.path,
      methods: servedMethods(contract),
      accepted,
      invoker,
    };
    server.services.add(service);
    return {
      url: url.with({
        port: server.port,
        parameters: { ...callbackParameters(contract), ...url.parameters, ...parameters },
      }),
      close: async () => server.services.remove(service),
    };
  }

  refer(provider: Url): Endpoint {
    const url = provider.port > 0 ? provider : provider.with({ port: defaultPort });
    const serialization = this.#serializations.chooseFor(url);
    const planOf = oncePer((method: Method) => planRequests(url, method, serialization));
    const { connection, release } = this.#connectionFor(url);
    let released: Promise<void> | undefined;
    return {
      url,
      get available() {
        return connection.available;
      },
      invoke(invocation) {
        try {
          const { method } = invocation;
          const sent = callbacksOf(method).length === 0 ? invocation : connection.callbacks.offer(invocation, url);
          return connection.send(planOf(method), sent);
        } catch (error) {
          return Promise.reject(toError(error));
        }
      },
      ready: () => connection.ready(),
      close: () => (released ??= release()),
    };
  }

  async drain(ms: number): Promise<void> {
    await Promise.all((await this.#listening()).map((server) => server.drain(ms)));
  }

  async close(): Promise<void> {
    const connections = [...this.#connections.values()].map(({ connection }) => connection);
    await Promise.all([...(await this.#listening()), ...connections].map((each) => each.close()));
  }

  async #listening(): Promise<Server[]> {
    const started = await Promise.allSettled(new Set(this.#servers.values()));
    return started.flatMap((each) => (each.status === 'fulfilled' ? [each.value] : []));
  }

  #serverFor(url: Url): Promise<Server> {
    const secure = url.flag('ssl-enabled', false);
    const keyOf = (port: number) => `${url.host} ${port} ${secure}`;
    const start = async () => {
      const { ssl, logger } = this.#environment;
      const server = new Server(url, secure ? serverTls(ssl) : undefined, this.#serializations, logger);
      await server.listen();
      this.#servers.set(keyOf(server.port), started);
      return server;
    };
    const started: Promise<Server> = this.#servers.get(keyOf(url.port)) ?? start();
    this.#servers.set(keyOf(url.port), started);
    started.catch(() => this.#servers.delete(keyOf(url.port)));
    return started;
  }

  #connectionFor(url: Url): { connection: Connection; release: () => Promise<void> } {
    const secure = url.flag('ssl-enabled', false);
    const key = `${url.address} ${secure}`;
    const { ssl, logger } = this.#environment;
    const shared = this.#connections.get(key) ?? {
      connection: new Connection(url, secure ? clientTls(ssl, url.host) : undefined, this.#serializations, logger),
      users: 0,
    };
    this.#connections.set(key, shared);
    shared.users++;
    const release = async () => {
      if (--shared.users > 0) return;
      await shared.connection.idle();
      if (shared.users > 0 || this.#connections.get(key) !== shared) return; // taken up again meanwhile
      this.#connections.delete(key);
      await shared.connection.close();
    };
    return { connection: shared.connection, release };
  }
}
