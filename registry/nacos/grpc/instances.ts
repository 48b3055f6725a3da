import type { Server } from '../server.js';
import { formatInstance, formatService, instanceDefaults, type NacosInstance, type Service } from '../transport.js';
import { Channel } from './channel.js';

/**
 * Registers over gRPC. A connection holds one instance of each service, and a second would silently replace the first,
 * so the n-th instance of a service goes over the n-th connection.
 */
export class GrpcInstances {
  readonly #server: Server;
  readonly #channels: Promise<Channel>[];
  /** For each service, which instance sits on which connection. */
  readonly #seats = new Map<string, (string | undefined)[]>();

  constructor(server: Server, first: Channel) {
    this.#server = server;
    this.#channels = [Promise.resolve(first)];
  }

  async register(service: Service, instance: NacosInstance): Promise<void> {
    const seats = this.#seats.get(formatService(service)) ?? [];
    this.#seats.set(formatService(service), seats);
    const name = formatInstance(service, instance);
    const seat = [name, undefined].map((taker) => seats.indexOf(taker)).find((at) => at >= 0) ?? seats.length;
    seats[seat] = name;
    await this.#send(seat, 'registerInstance', `registering ${name}`, service, instance);
  }

  async deregister(service: Service, instance: NacosInstance): Promise<void> {
    const seats = this.#seats.get(formatService(service)) ?? [];
    const name = formatInstance(service, instance);
    const seat = seats.indexOf(name);
    if (seat < 0) return; // it went with an earlier connection
    await this.#send(seat, 'deregisterInstance', `deregistering ${name}`, service, instance);
    seats[seat] = undefined;
  }

  async #send(seat: number, type: string, what: string, service: Service, instance: NacosInstance): Promise<void> {
    const channel = await (this.#channels[seat] ??= this.#openAnother());
    const body = { ...serviceFields(this.#server, service), type, instance: { ...instanceDefaults, ...instance } };
    await channel.request(what, { type: 'InstanceRequest', body }, () => {});
  }

  #openAnother(): Promise<Channel> {
    return new Channel(this.#server).open().catch((error: Error) => {
      this.#server.lost(error);
      throw error;
    });
  }
}

export function serviceFields(server: Server, { name, group }: Service) {
  return { namespace: server.settings.namespace, serviceName: name, groupName: group };
}
