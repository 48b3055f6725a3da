import { isUnreachable } from '../../errors.js';
import { jsonOf } from '../http-port.js';
import { Server } from '../server.js';
import { listIn, type Item, type Transport } from '../transport.js';
import { askV1 } from './api.js';
import { HttpConfig } from './config.js';
import { HttpNaming } from './naming.js';

/** Rejects, with a `NoV1Api` as the cause, if the server has none. */
export async function openHttp(server: Server): Promise<Transport> {
  const query = { pageNo: '1', pageSize: '1', namespaceId: server.settings.namespace };
  await server.probe(() =>
    askV1(server, 'listing services', { method: 'GET', path: 'ns/service/list', query }, ({ text }) =>
      listIn(jsonOf(text).doms, 'services'),
    ),
  );
  const naming = new HttpNaming(server);
  const config = new HttpConfig(server);
  let grpc: Promise<Transport | undefined> | undefined;

  /** Early Nacos 2 servers take a digest over gRPC only: over HTTP they ignore it, and overwrite. */
  async function publishIfUnchanged(item: Item, content: string, casMd5: string): Promise<boolean> {
    const overGrpc = await (grpc ??= openGrpcBeside(server));
    return overGrpc ? overGrpc.publishConfig(item, content, casMd5) : config.publish(item, content, casMd5);
  }

  return {
    register: (service, instance) => naming.register(service, instance),
    deregister: (service, instance) => naming.deregister(service, instance),
    hosts: (service, interest) => naming.hosts(service, interest),
    serviceNames: (group, page, pageSize) => naming.serviceNames(group, page, pageSize),
    getConfig: (item, interest) => config.get(item, interest),
    publishConfig: (item, content, casMd5) =>
      casMd5 === undefined ? config.publish(item, content) : publishIfUnchanged(item, content, casMd5),
    removeConfig: (item) => config.remove(item),
    close: () => naming.close(),
  };
}

/** Undefined if the gRPC port is out of reach. */
async function openGrpcBeside(server: Server): Promise<Transport | undefined> {
  const { openGrpc } = await import('../grpc/transport.js');
  return Server.open(server.settings, server.address, server, openGrpc).catch((error: unknown) => {
    if (isUnreachable(error)) return undefined;
    throw error;
  });
}
