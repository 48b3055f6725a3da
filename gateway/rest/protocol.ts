import type { Protocol, ProtocolEnvironment, Transport } from '../../rpc-core/call/protocol.js';
import { serverTls } from '../../rpc-core/dubbo/tls.js';
import type { TandemError } from '../../rpc-core/errors.js';
import { formatServiceKey, serviceKeyOf } from '../../rpc-core/url/service-key.js';
import type { Url } from '../../rpc-core/url/url.js';
import { serveHttp, type HttpServer } from '../http/server.js';
import { routesOf } from '../routes/route.js';
import { RestEndpoint } from './endpoint.js';
import { RestServer } from './server.js';
import { contextPathOf, defaultPayload } from './wire.js';

const defaultPort = 8080;
const portsToTry = 100;
const clientTimeoutMs = 30_000;

interface Port {
  readonly routes: RestServer;
  readonly server: HttpServer;
}

/** Carries the methods that have an `http` route. */
export const restProtocol: Protocol = { name: 'rest', defaultPort, onlyByName: true, open };

function open(environment: ProtocolEnvironment): Transport {
  const ports = new Map<string, Promise<Port>>();
  function portFor(url: Url): Promise<Port> {
    const address = `${url.host} ${url.port}`;
    const opening = ports.get(address) ?? openPort(url, environment);
    ports.set(address, opening);
    opening.catch(() => ports.delete(address));
    return opening;
  }
  const drain = async (ms: number) =>
    void (await Promise.allSettled([...ports.values()].map(async (port) => (await port).server.drain(ms))));

  return {
    async export(url, { methods }, invoker) {
      const service = formatServiceKey(serviceKeyOf(url));
      const served = routesOf(methods, contextPathOf(url)).map((each) => ({ ...each, service, invoker }));
      const { routes, server } = await portFor(url);
      const remove = routes.add(served);
      return { url: url.with({ port: server.port }), close: async () => remove() };
    },
    refer: (url) => new RestEndpoint(url, environment.ssl),
    drain,
    close: () => drain(0),
  };
}

async function openPort(url: Url, { logger, ssl }: ProtocolEnvironment): Promise<Port> {
  const payload = url.integer('payload', defaultPayload);
  const routes = new RestServer({ body: payload > 0 ? payload : Infinity, timeout: clientTimeoutMs }, logger);
  const tls = url.flag('ssl-enabled', false) ? serverTls(ssl) : undefined;
  const options = {
    host: url.host,
    what: 'The rest protocol',
    setting: "that protocol's port",
    timeout: clientTimeoutMs,
    tls,
    logger,
  };
  for (let port = url.port < 0 ? defaultPort : url.port; ; port++) {
    try {
      return { routes, server: await serveHttp(routes.handle, { ...options, port }) };
    } catch (error) {
      if (url.port >= 0 || (error as TandemError).code !== 'PORT_IN_USE' || port >= defaultPort + portsToTry)
        throw error;
    }
  }
}
