import type * as OpenTelemetry from '@opentelemetry/api';
import type { Plugin } from '../application/plugin.js';
import type { Attachments, Filter, Invocation, Result } from '../call/invoker.js';
import { RemoteError, TandemError, toError } from '../errors.js';
import type { Url } from '../url/url.js';

type Api = typeof OpenTelemetry;

const fromAttachments: OpenTelemetry.TextMapGetter<Attachments> = {
  keys: (attachments) => Object.keys(attachments),
  get: (attachments, key) => (typeof attachments[key] === 'string' ? attachments[key] : undefined),
};

/**
 * A plugin that records a span for each call made and each call served, and carries the trace in attachments as Java
 * Dubbo does. It uses the tracer provider and the propagator that are registered with `@opentelemetry/api`.
 */
export function tracing(): Plugin {
  let api: Api;
  return {
    name: 'tracing',
    async start() {
      api = await import('@opentelemetry/api').catch((cause: unknown) => {
        const message = 'Tracing needs the @opentelemetry/api package. Run: npm install @opentelemetry/api';
        throw new TandemError('MISSING_PACKAGE', message, { cause });
      });
    },
    filters: {
      cluster: [(next, url) => clientSpans(api)(next, url)],
      consumer: [(next, url) => noteProvider(api)(next, url)],
      provider: [(next, url) => serverSpans(api)(next, url)],
    },
  };
}

function clientSpans(api: Api): Filter {
  return (next, url) => {
    const inSpan = spans(api, api.SpanKind.CLIENT, url);
    return {
      invoke: (invocation) =>
        inSpan(invocation, api.context.active(), (context) => {
          // What was inherited from an incoming call describes the hop before.
          const attachments = { ...invocation.attachments };
          for (const field of api.propagation.fields()) delete attachments[field];
          api.propagation.inject(context, attachments);
          return next.invoke({ ...invocation, attachments });
        }),
    };
  };
}

function noteProvider(api: Api): Filter {
  return (next, { host, port }) => {
    if (host === '') return next;
    const attributes = { 'server.address': host, 'server.port': port };
    return {
      invoke(invocation) {
        const span = api.trace.getActiveSpan();
        if (span?.isRecording()) span.setAttributes(attributes).addEvent('attempt', attributes);
        return next.invoke(invocation);
      },
    };
  };
}

function serverSpans(api: Api): Filter {
  return (next, url) => {
    const inSpan = spans(api, api.SpanKind.SERVER, url);
    return {
      invoke(invocation) {
        // From the root: the active context is that of whoever opened the port.
        const parent = api.propagation.extract(api.ROOT_CONTEXT, invocation.attachments, fromAttachments);
        return inSpan(invocation, parent, () => next.invoke(invocation));
      },
    };
  };
}

function spans(api: Api, kind: OpenTelemetry.SpanKind, { interfaceName }: Url) {
  const tracer = api.trace.getTracer('tandem-rpc');
  return async (
    { method }: Invocation,
    parent: OpenTelemetry.Context,
    call: (context: OpenTelemetry.Context) => Promise<Result>,
  ): Promise<Result> => {
    const attributes = { 'rpc.system': 'apache_dubbo', 'rpc.service': interfaceName, 'rpc.method': method.name };
    const span = tracer.startSpan(`${interfaceName}/${method.name}`, { kind, attributes }, parent);
    const context = api.trace.setSpan(parent, span);
    const fail = (error: Error) => {
      span.recordException(error);
      span
        .setAttribute('error.type', typeOf(error))
        .setStatus({ code: api.SpanStatusCode.ERROR, message: error.message });
    };
    try {
      const result = await api.context.with(context, call, undefined, context);
      if (result.exception !== undefined) fail(result.exception);
      return result;
    } catch (error) {
      fail(toError(error));
      throw error;
    } finally {
      span.end();
    }
  };
}

function typeOf(error: Error): string {
  if (error instanceof RemoteError) return error.className;
  return error instanceof TandemError ? error.code : error.name;
}
