import type { Url } from '../../rpc-core/url/url.js';
import type { Attempt, Backend } from '../backend.js';
import { Rotation } from '../rotation.js';
import type { Address } from '../settings.js';
import { NoV1Api } from './http/api.js';
import { openHttp } from './http/transport.js';
import { NacosLayout } from './layout.js';
import { nacosRecords } from './records.js';
import { Server } from './server.js';
import { nacosSettings, type NacosSettings } from './settings.js';
import { formatInstance, type Transport } from './transport.js';

export function nacosBackend(url: Url): Backend {
  const settings = nacosSettings(url);
  const layout = new NacosLayout(url);
  const servers = new Rotation(settings.name, settings.addresses);
  return {
    name: settings.name,
    sessionMs: settings.sessionMs,
    slotOf(entry) {
      const { service, instance } = layout.entry(entry);
      return formatInstance(service, instance);
    },
    async connect(attempt) {
      const transport = await servers.first(attempt.signal, (address) => openTransport(settings, address, attempt));
      return nacosRecords(transport, layout, attempt);
    },
  };
}

/** Chosen anew for each connection, so that a server can be upgraded under its clients. */
async function openTransport(settings: NacosSettings, address: Address, attempt: Attempt): Promise<Transport> {
  if (settings.transport !== 'grpc') {
    try {
      return await Server.open(settings, address, attempt, openHttp);
    } catch (error) {
      if (settings.transport === 'http' || !((error as Error).cause instanceof NoV1Api)) throw error;
    }
  }
  const { openGrpc } = await import('./grpc/transport.js');
  return Server.open(settings, address, attempt, openGrpc);
}
