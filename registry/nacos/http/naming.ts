import type { Interest } from '../../backend.js';
import { Interests } from '../../interests.js';
import { repeat } from '../../repeat.js';
import { jsonOf } from '../http-port.js';
import type { Server } from '../server.js';
import {
  formatInstance,
  formatService,
  instanceDefaults,
  listIn,
  type NacosInstance,
  type Service,
} from '../transport.js';
import { askV1 } from './api.js';
import { namingProxy, type NamingProxy } from './naming-proxy.js';

/** Each list is polled every second, and less often where there are many, down to the pace of Nacos's own clients. */
const polling = { listsPerSecond: 20, mostSeconds: 10 };
const unknownInstance = 20404;
const activities: Readonly<Record<string, string>> = { GET: 'listing', POST: 'registering', DELETE: 'deregistering' };

interface Registration {
  readonly service: Service;
  readonly instance: NacosInstance;
  /** Resolves once the server has answered, with whether it took the instance. */
  readonly taken: Promise<boolean>;
}

/** The naming service over the v1 API: instances live by heartbeats, and lists are polled. */
export class HttpNaming {
  readonly #server: Server;
  readonly #proxy: NamingProxy;
  readonly #interests = new Interests();
  readonly #registrations = new Map<string, Registration>();
  #secondsSincePoll = 0;

  constructor(server: Server) {
    this.#server = server;
    this.#proxy = namingProxy(server.settings.namespace, (api, parameters, method) => {
      const path = api.replace('/nacos/v1/', '');
      const what = `${activities[method]} ${parameters.serviceName ?? 'services'}`;
      const request = method === 'POST' ? { method, path, form: parameters } : { method, path, query: parameters };
      return askV1(server, what, request, ({ text }) => {
        if (method === 'GET') listIn(jsonOf(text)[parameters.serviceName ? 'hosts' : 'doms'], 'entries');
        return text;
      });
    });
    repeat(server, 1000, () => this.#pollIfDue());
    repeat(server, server.settings.heartbeatMs, () => this.#beatAll());
  }

  async register(service: Service, instance: NacosInstance): Promise<void> {
    const slot = formatInstance(service, instance);
    const before = this.#registrations.get(slot);
    const metadata = { ...instance.metadata, ...this.#sessionMetadata() };
    const whole = { ...instanceDefaults, ...instance, metadata };
    const sent = this.#proxy.registerService(formatService(service), service.group, whole);
    const taken = sent.then(
      () => true,
      () => before?.taken ?? false,
    );
    this.#registrations.set(slot, { service, instance, taken });
    await sent;
  }

  async deregister(service: Service, instance: NacosInstance): Promise<void> {
    this.#registrations.delete(formatInstance(service, instance));
    await this.#proxy.deregisterService(formatService(service), instance);
  }

  async hosts(service: Service, interest: Interest): Promise<unknown[]> {
    this.#interests.add(formatService(service), interest);
    return jsonOf(await this.#proxy.queryList(formatService(service), '', 0, false)).hosts as unknown[];
  }

  async serviceNames(group: string, page: number, pageSize: number): Promise<unknown[]> {
    return (await this.#proxy.getServiceList(page, pageSize, group)).data as unknown[];
  }

  async close(): Promise<void> {
    const leave = async ({ service, instance, taken }: Registration) => {
      if (await taken) await this.deregister(service, instance);
    };
    await Promise.all([...this.#registrations.values()].map(leave));
  }

  #pollIfDue(): void {
    if (++this.#secondsSincePoll < Math.min(polling.mostSeconds, this.#interests.size / polling.listsPerSecond)) return;
    this.#secondsSincePoll = 0;
    this.#interests.notifyAll();
  }

  #sessionMetadata(): Record<string, string> {
    const { ownSession, sessionMs } = this.#server.settings;
    if (!ownSession) return {};
    // The server demands an interval no longer than the other two.
    const names = ['heart.beat.interval', 'heart.beat.timeout', 'ip.delete.timeout'];
    return Object.fromEntries(names.map((name) => [`preserved.${name}`, String(sessionMs)]));
  }

  async #beatAll(): Promise<void> {
    if (this.#registrations.size === 0) return this.#server.probe(() => this.serviceNames('DEFAULT_GROUP', 1, 1));
    await Promise.all([...this.#registrations].map(([slot, registration]) => this.#beat(slot, registration)));
  }

  /** The package's own heartbeat hides every failure, and the answer that the server has forgotten the instance. */
  async #beat(slot: string, registration: Registration): Promise<void> {
    const isCurrent = () => this.#registrations.get(slot) === registration;
    if (!(await registration.taken)) return void (isCurrent() && this.#registrations.delete(slot));
    const { ip, port, clusterName } = registration.instance;
    const { namespace: namespaceId } = this.#server.settings;
    const query = {
      namespaceId,
      serviceName: formatService(registration.service),
      clusterName,
      ip,
      port: String(port),
    };
    const request = { method: 'PUT', path: 'ns/instance/beat', query };
    const { code } = await askV1(this.#server, `a heartbeat of ${slot}`, request, ({ text }) => jsonOf(text));
    if (code === unknownInstance && isCurrent()) throw new Error(`it has forgotten ${slot}`);
  }
}
