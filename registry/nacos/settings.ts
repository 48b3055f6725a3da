import type { Url } from '../../rpc-core/url/url.js';
import { addressesOf, duration, formatAddresses, invalid, loginOf, timeoutOf } from '../settings.js';

export type NacosSettings = ReturnType<typeof nacosSettings>;

export function nacosSettings(url: Url) {
  const addresses = addressesOf(url, 8848);
  const transport = url.get('transport');
  if (transport !== undefined && transport !== 'http' && transport !== 'grpc') {
    throw invalid(url, `transport is ${JSON.stringify(transport)}; write grpc or http, or leave it out`);
  }
  const namespace = url.get('namespace') ?? 'public';
  const sessionMs = duration(url, 'session', 30_000);
  return {
    name: `Nacos at ${formatAddresses(addresses)}`,
    addresses,
    transport,
    contextPath: `/${url.get('contextPath') ?? 'nacos'}/`.replace(/\/+/g, '/'),
    grpcPortOffset: url.integer('nacos.server.grpc.port.offset', 1000),
    login: loginOf(url),
    /** The default namespace is `public` to the naming service, and has no name in the config service. */
    namespace,
    tenant: namespace === 'public' ? '' : namespace,
    timeoutMs: timeoutOf(url),
    sessionMs,
    /** Whether the server is to be told the session's length, or keeps its own. */
    ownSession: url.get('session') !== undefined,
    heartbeatMs: Math.min(5000, Math.ceil(sessionMs / 4)),
  };
}
