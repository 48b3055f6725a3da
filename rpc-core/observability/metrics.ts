import { hostname } from 'node:os';
import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Filter, Result } from '../call/invoker.js';
import { RpcError, type RpcErrorCode } from '../errors.js';
import { colonServiceKey, serviceKeyOf } from '../url/service-key.js';

/** The filters that count a provider's calls and a consumer's, and where they keep the figures. */
export interface Meters {
  readonly provider: Filter;
  readonly consumer: Filter;
  readonly registry: Registry;
}

export interface Metrics {
  readonly meters: Meters;
  readonly contentType: string;
  /** All figures in Prometheus's text format. */
  render(): Promise<string>;
}

/** Dubbo's names for the ways that a call ends. */
const endings = {
  succeed: 'returned a value',
  business_failed: "ended with the method's own exception",
  timeout: 'timed out',
  limit: 'met a limit',
  failed_network: 'had no connection, or lost it',
  failed_codec: 'had an argument or result that did not fit',
  failed_service_unavailable: 'found no provider',
  unknown_failed: 'failed in any other way',
};
type Ending = keyof typeof endings;

const endingByCode: Partial<Record<RpcErrorCode, Ending>> = {
  TIMEOUT: 'timeout',
  LIMIT_EXCEEDED: 'limit',
  UNREACHABLE: 'failed_network',
  CONNECTION_LOST: 'failed_network',
  INVALID_ARGUMENT: 'failed_codec',
  INVALID_RESULT: 'failed_codec',
  PAYLOAD_TOO_LARGE: 'failed_codec',
  NO_PROVIDER: 'failed_service_unavailable',
  SERVICE_NOT_FOUND: 'failed_service_unavailable',
};

const labelNames = ['interface', 'method', 'group', 'version'] as const;
type Labels = Record<(typeof labelNames)[number], string>;

/** One method's calls. Plain numbers are cheaper to keep than metrics, which are filled in when they are read. */
class Tally {
  readonly endedBy: Partial<Record<Ending, number>> = {};
  started = 0;
  ended = 0;
  lastMs = 0;
  leastMs = 0;
  mostMs = 0;
  sumMs = 0;

  constructor(readonly labels: Labels) {}

  end(ending: Ending, ms: number): void {
    this.endedBy[ending] = (this.endedBy[ending] ?? 0) + 1;
    this.leastMs = this.ended++ === 0 ? ms : Math.min(this.leastMs, ms);
    this.mostMs = Math.max(this.mostMs, ms);
    this.sumMs += this.lastMs = ms;
  }
}

type Figure = readonly [name: string, help: string, read: (tally: Tally) => number];

const counters: readonly Figure[] = [
  ['requests_total', 'Calls begun', (tally) => tally.started],
  ['requests_failed_total', 'Calls that failed in any way', (tally) => tally.ended - (tally.endedBy.succeed ?? 0)],
  ...Object.entries(endings).map(([ending, help]): Figure => [
    `requests_${ending}_total`,
    `Calls that ${help}`,
    (tally) => tally.endedBy[ending as Ending] ?? 0,
  ]),
];

const gauges: readonly Figure[] = [
  ['requests_processing_total', 'Calls under way', (tally) => tally.started - tally.ended],
  ['rt_milliseconds_last', 'The time of the latest call', (tally) => tally.lastMs],
  ['rt_milliseconds_min', 'The time of the quickest call', (tally) => tally.leastMs],
  ['rt_milliseconds_max', 'The time of the slowest call', (tally) => tally.mostMs],
  ['rt_milliseconds_sum', 'The time of all calls', (tally) => tally.sumMs],
  ['rt_milliseconds_avg', 'The mean time of a call', (tally) => tally.sumMs / (tally.ended || 1)],
];

/** Java's, and finer ones below them. */
const buckets = [0.001, 0.005, 0.025, 0.1, 0.3, 0.5, 1, 3, 5, 10];

/** The names in generic calls may come from outside. Past this many methods of a service, they share one series. */
const mostGenericMethods = 200;

/** One application's metrics, in a registry of their own. */
export function createMetrics(applicationName: string): Metrics {
  const registry = new Registry();
  registry.setDefaultLabels({ application_name: applicationName });
  const info = { name: 'dubbo_application_info_total', help: 'Always 1', labelNames: ['hostname'] };
  new Counter({ ...info, registers: [registry] }).inc({ hostname: hostname() });
  return {
    meters: { provider: meter('provider', registry), consumer: meter('consumer', registry), registry },
    contentType: registry.contentType,
    render: () => registry.metrics(),
  };
}

function meter(side: 'provider' | 'consumer', registry: Registry): Filter {
  const services = new Map<string, Map<string, Tally>>();
  const describe = (name: string, help: string) => ({
    name: `dubbo_${side}_${name}`,
    help,
    labelNames,
    registers: [registry],
  });
  for (const figure of [...counters, ...gauges]) {
    const [name, help, read] = figure;
    const collect = () => {
      metric.reset();
      for (const methods of services.values()) methods.forEach((tally) => metric.inc(tally.labels, read(tally)));
    };
    const settings = { ...describe(name, help), collect };
    const metric = counters.includes(figure) ? new Counter(settings) : new Gauge(settings);
  }
  const times = new Histogram({ ...describe('rt_milliseconds_histogram_seconds', 'The times of calls'), buckets });

  return (next, url) => {
    const service = serviceKeyOf(url);
    const { interfaceName, group, version } = service;
    const methods = services.get(colonServiceKey(service)) ?? new Map<string, Tally>();
    services.set(colonServiceKey(service), methods);
    const tallyOf = (method: string) =>
      methods.get(method) ??
      methods.set(method, new Tally({ interface: interfaceName, method, group, version })).get(method)!;

    return {
      invoke(invocation) {
        const { name, sentAs } = invocation.method;
        const tally = methods.get(name) ?? tallyOf(sentAs && methods.size >= mostGenericMethods ? sentAs : name);
        const start = performance.now();
        const end = (ending: Ending) => {
          const ms = performance.now() - start;
          tally.end(ending, ms);
          times.observe(tally.labels, ms / 1000);
        };
        tally.started++;
        return next.invoke(invocation).then(
          (result: Result) => {
            end(result.exception === undefined ? 'succeed' : 'business_failed');
            return result;
          },
          (error: unknown) => {
            end((error instanceof RpcError ? endingByCode[error.code] : undefined) ?? 'unknown_failed');
            throw error;
          },
        );
      },
    };
  };
}
