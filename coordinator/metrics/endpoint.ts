import { createServer } from 'node:http';
import type { Registry } from 'prom-client';
import type { Closable } from '../../rpc-core/lifecycle/closable.js';
import { listen } from '../../rpc-core/net/listen.js';

/** Answers Prometheus at `/metrics`. */
export async function serveMetrics(
  registry: Registry,
  host: string,
  port: number,
): Promise<Closable & { port: number }> {
  const server = createServer((request, response) => {
    if (request.url?.split('?')[0] !== '/metrics') return void response.writeHead(404).end('See /metrics\n');
    registry.metrics().then(
      (text) => response.writeHead(200, { 'content-type': registry.contentType }).end(text),
      () => response.writeHead(500).end('A metric could not be collected\n'),
    );
  });
  return {
    port: await listen(server, { host, port, what: 'The metrics endpoint', setting: 'metrics.exporterPrometheusPort' }),
    close: () => new Promise((resolve) => server.close(() => resolve()).closeAllConnections()),
  };
}
