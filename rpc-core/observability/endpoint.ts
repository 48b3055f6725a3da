import { createServer } from 'node:http';
import type { Registry } from 'prom-client';
import type { Closable } from '../lifecycle/closable.js';
import { listen, type ListenOptions } from '../net/listen.js';

/** Answers Prometheus at `/metrics`. */
export async function serveMetrics(
  registry: Registry,
  where: Omit<ListenOptions, 'what'>,
): Promise<Closable & { port: number }> {
  const server = createServer((request, response) => {
    if (request.url?.split('?')[0] !== '/metrics') return void response.writeHead(404).end('See /metrics\n');
    registry.metrics().then(
      (text) => response.writeHead(200, { 'content-type': registry.contentType }).end(text),
      () => response.writeHead(500).end('A metric could not be collected\n'),
    );
  });
  return {
    port: await listen(server, { ...where, what: 'The metrics endpoint' }),
    close: () => new Promise((resolve) => server.close(() => resolve()).closeAllConnections()),
  };
}
