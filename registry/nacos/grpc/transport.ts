import { pause } from '../../../rpc-core/lifecycle/waiting.js';
import type { Interest } from '../../backend.js';
import { Interests } from '../../interests.js';
import { fieldsOf } from '../../records.js';
import { repeat } from '../../repeat.js';
import type { Server } from '../server.js';
import { formatItem, formatService, isLostRace, listIn, md5Of } from '../transport.js';
import type { Item, Service, Transport } from '../transport.js';
import { Channel } from './channel.js';
import { GrpcInstances, serviceFields } from './instances.js';
import type { Payload } from './payload.js';

/** A server gives up on a push after a few tries. */
const rereadEveryMs = 30_000;
const itemNotFound = 300;

/** Nacos 2 and later over gRPC: instances live as long as the connection, and changes are pushed. */
export async function openGrpc(server: Server): Promise<Transport> {
  const { tenant } = server.settings;
  const ignore = () => {};
  const services = new Interests((topic) => void subscribe(JSON.parse(topic) as Service, false).catch(ignore));
  const items = new Interests((topic) => void listen(JSON.parse(topic) as Item, '', false).catch(ignore));

  const channel = await new Channel(server).open(({ type, body }) => {
    if (type === 'ConfigChangeNotifyRequest') items.notify(itemTopic(body));
    if (type !== 'NotifySubscriberRequest') return;
    const { name, groupName } = fieldsOf(body.serviceInfo);
    services.notify(serviceTopic({ name, group: groupName }));
  });
  const instances = new GrpcInstances(server, channel);

  function subscribe(service: Service, subscribe: boolean): Promise<unknown[]> {
    const request = {
      type: 'SubscribeServiceRequest',
      body: { ...serviceFields(server, service), subscribe, clusters: '' },
    };
    return channel.request(`listing ${formatService(service)}`, request, ({ serviceInfo }) =>
      subscribe ? listIn(fieldsOf(serviceInfo).hosts, 'instances') : [],
    );
  }

  /** Says whether the item already differs from `md5`. */
  function listen(item: Item, md5: string, listen: boolean): Promise<boolean> {
    const body = { listen, tenant, configListenContexts: [{ ...item, tenant, md5 }] };
    const differs = ({ changedConfigs }: Payload['body']) => Array.isArray(changedConfigs) && changedConfigs.length > 0;
    return channel.request(`watching ${formatItem(item)}`, { type: 'ConfigBatchListenRequest', body }, differs);
  }

  async function getConfig(item: Item, interest?: Interest): Promise<string | undefined> {
    const expects = ({ type, body }: Payload) => type === 'ConfigQueryResponse' && body.errorCode === itemNotFound;
    const request = { type: 'ConfigQueryRequest', body: { ...item, tenant }, expects };
    const reply = await channel.request(`reading ${formatItem(item)}`, request, (body) => body);
    const content = typeof reply.content === 'string' ? reply.content : undefined;
    if (interest && !interest.signal.aborted) {
      items.add(itemTopic(item), interest);
      const md5 = typeof reply.md5 === 'string' ? reply.md5 : md5Of(content);
      if (await listen(item, md5, true)) void pause(200, server.signal).then(interest.changed);
    }
    return content;
  }

  function serviceNames(group: string, pageNo: number, pageSize: number): Promise<unknown[]> {
    const request = {
      type: 'ServiceListRequest',
      body: { ...serviceFields(server, { name: '', group }), pageNo, pageSize },
    };
    return channel.request('listing services', request, (body) => listIn(body.serviceNames, 'services'));
  }

  await server.probe(() => serviceNames('DEFAULT_GROUP', 1, 1));
  repeat(server, rereadEveryMs, () => [services, items].forEach((interests) => interests.notifyAll()));

  return {
    register: (service, instance) => instances.register(service, instance),
    deregister: (service, instance) => instances.deregister(service, instance),
    hosts(service, interest) {
      services.add(serviceTopic(service), interest);
      return subscribe(service, true);
    },
    serviceNames,
    getConfig,
    publishConfig(item, content, casMd5) {
      const expects = ({ body }: Payload) => casMd5 !== undefined && isLostRace(String(body.message));
      const request = { type: 'ConfigPublishRequest', body: { ...item, tenant, content, casMd5 }, expects };
      return channel.request(`writing ${formatItem(item)}`, request, (body) => body.resultCode === 200);
    },
    removeConfig: (item) =>
      channel.request(
        `deleting ${formatItem(item)}`,
        { type: 'ConfigRemoveRequest', body: { ...item, tenant } },
        ignore,
      ),
    // The server drops the instances of a connection that ends.
    close: async () => {},
  };
}

function serviceTopic({ name, group }: { name: unknown; group: unknown }): string {
  return JSON.stringify({ name, group });
}

function itemTopic({ dataId, group }: { dataId?: unknown; group?: unknown }): string {
  return JSON.stringify({ dataId, group });
}
