import { networkInterfaces } from 'node:os';
import type { TlsOptions } from 'node:tls';
import { TandemError } from '../rpc-core/errors.js';
import { Closables } from '../rpc-core/lifecycle/closable.js';
import { within } from '../rpc-core/lifecycle/waiting.js';
import { jsonLogger, type Logger } from '../rpc-core/logger.js';
import type { Registry } from '../rpc-core/registry/registry.js';
import { formatAddress, parseAddress } from '../rpc-core/url/url.js';
import { operationsOf, type Operations } from './operations.js';
import { PhaseTwo } from './rules/phase-two.js';
import { Recovery } from './rules/recovery.js';
import { Transactions } from './rules/transactions.js';
import { admissionOf } from './server/admission.js';
import { Clients } from './server/clients.js';
import { openListener } from './server/listener.js';
import { Requests } from './server/requests.js';
import { Resources } from './server/resources.js';
import { settingsOf, type CoordinatorProperties } from './settings.js';
import { openStore } from './store/open.js';
import type { Store } from './store/store.js';

export interface CoordinatorOptions {
  /** By default 127.0.0.1, which other machines cannot reach. */
  host?: string | undefined;
  /** By default 8091. With 0, any free one. */
  port?: number | undefined;
  /** The `host` or `host:port` that clients dial, if it is not the one listened on. */
  advertise?: string | undefined;
  /** A folder; a `mysql://`, `postgres://` or `redis://` URL; or a store of your own, which you also close. */
  store?: string | Store | undefined;
  /** Where clients find the coordinator. You close it. */
  registry?: Pick<Registry, 'registerInstance'> | undefined;
  /** The name to register under. By default `default`. */
  cluster?: string | undefined;
  properties?: CoordinatorProperties | undefined;
  tls?: TlsOptions | undefined;
  /** What Tandem's clients must know to be admitted. */
  secret?: string | undefined;
  /** Addresses and ranges that are admitted with neither secret nor TLS, as Java's clients must be. */
  allow?: readonly string[] | undefined;
  logger?: Logger | undefined;
}

export interface Coordinator {
  /** `host:port`, as clients dial it. */
  readonly address: string;
  readonly port: number;
  readonly transactions: Operations;
  /** Leaves the registry, finishes the requests under way, and closes. What is unfinished resumes from the store. */
  stop(): Promise<void>;
}

const drainMs = 10_000;

/** @throws CONFIG_INVALID, PORT_IN_USE, LISTEN_FAILED, STORE_IN_USE, STORE_UNAVAILABLE, LOG_DAMAGED */
export async function startCoordinator(options: CoordinatorOptions = {}): Promise<Coordinator> {
  const { host = '127.0.0.1', port = 8091, tls, logger = jsonLogger() } = options;
  const settings = settingsOf(options.properties);
  const admission = admissionOf(options);
  const opened = new Closables();

  return opened.closeOnFailure(async () => {
    const store =
      typeof options.store === 'object'
        ? options.store
        : opened.add(await openStore(options.store, settings.store, logger));
    const resources = new Resources(settings.branchTimeoutMs);
    const surroundings = { store, participants: resources, settings, logger, observer: undefined };
    const phaseTwo = new PhaseTwo(surroundings);
    opened.add({ close: () => phaseTwo.idle() });

    const listener = opened.add(await openListener({ host, port, tls }, logger));
    const dialled = advertised(options.advertise, host, listener.port);
    const address = formatAddress(dialled.host, dialled.port);
    const requests = new Requests(new Transactions(address, phaseTwo, surroundings), logger);
    const clients = opened.add(
      new Clients({
        requests,
        resources,
        admission,
        logger,
        largestFrame: settings.limits.frameBytes,
        onResource: (resourceId) => recovery.resourceReturned(resourceId),
      }),
    );
    opened.add({
      async close() {
        listener.stopAccepting();
        const drained = requests.drain().then(() => phaseTwo.idle());
        await within(drainMs, drained, () => new Error('late')).catch(() => {
          logger.warn({ waitedMs: drainMs }, 'Stopping with work under way. It will resume from the store.');
        });
      },
    });
    const recovery = opened.add(new Recovery(phaseTwo, surroundings));
    listener.accept((socket) => clients.accept(socket));

    if (!isLoopback(host) && options.secret === undefined && !options.allow && !tls?.requestCert)
      logger.warn(
        { address },
        'Whoever reaches this port can end any transaction. Set a secret, or allowed addresses.',
      );
    if (options.registry) {
      const group = { kind: 'seata', cluster: options.cluster ?? 'default', ...settings.nacos } as const;
      opened.add(await options.registry.registerInstance(group, { ...dialled, metadata: {} }));
    }
    const transactions = operationsOf(phaseTwo, surroundings);
    return { address, port: listener.port, transactions, stop: () => opened.close() };
  });
}

function advertised(advertise: string | undefined, host: string, port: number): { host: string; port: number } {
  if (advertise !== undefined) {
    const given = parseAddress(advertise);
    if (!given?.host)
      throw new TandemError('CONFIG_INVALID', `Cannot advertise "${advertise}". Give host or host:port.`);
    return { host: given.host, port: given.port || port };
  }
  if (host !== '0.0.0.0' && host !== '::') return { host, port };
  const addresses = Object.values(networkInterfaces()).flatMap((each) => each ?? []);
  return {
    host: addresses.find(({ internal, family }) => !internal && family === 'IPv4')?.address ?? '127.0.0.1',
    port,
  };
}

function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || host.startsWith('127.');
}
