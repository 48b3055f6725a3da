import assert from 'node:assert/strict';
import { context, propagation, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { contract, method, t, tracing } from 'tandem-rpc';
import { applications } from '../../support/applications.js';
import { recordSpans } from './spans.js';

const Hop = contract('com.shop.Hop', { go: method([t.string], t.string) });

describe('tracing', () => {
  const { startApp } = applications();
  const spans = recordSpans();

  async function hop(go: (text: string) => string | Promise<string>) {
    const { urls } = await (await startApp({ plugins: [tracing()] })).export(Hop, { go });
    const consumer = await startApp({ plugins: [tracing()] });
    return consumer.reference(Hop, { url: `dubbo://${urls[0]!.address}`, timeout: 20_000 });
  }

  it('makes one chain of spans for each of several concurrent calls, with their baggage', async () => {
    const last = await hop(() => propagation.getActiveBaggage()!.getEntry('user')!.value);
    const first = await hop((text) => last.go(text));
    const asUser = (value: string) =>
      context.with(propagation.setBaggage(context.active(), propagation.createBaggage({ user: { value } })), () =>
        first.go(''),
      );
    assert.deepEqual(await Promise.all(['ann', 'bo'].map(asUser)), ['ann', 'bo']);

    const traces = new Set(spans().map((span) => span.spanContext().traceId));
    assert.equal(traces.size, 2);
    for (const id of traces) {
      const chain = spans()
        .filter((span) => span.spanContext().traceId === id)
        .reverse();
      assert.deepEqual(
        chain.map(({ kind }) => kind),
        [SpanKind.CLIENT, SpanKind.SERVER, SpanKind.CLIENT, SpanKind.SERVER],
      );
      assert.deepEqual(
        chain.map((span) => span.parentSpanContext?.spanId),
        [undefined, ...chain.slice(0, -1).map((span) => span.spanContext().spanId)],
      );
    }
    const { name, attributes } = spans().at(-1)!;
    assert.deepEqual(
      [name, attributes['rpc.system'], attributes['server.address']],
      ['com.shop.Hop/go', 'apache_dubbo', '127.0.0.1'],
    );
  });

  it('marks an exception on both sides, and a call that found no provider', async () => {
    const failing = await hop(() => Promise.reject(new RangeError('too far')));
    await assert.rejects(failing.go(''));
    await assert.rejects((await (await startApp({ plugins: [tracing()] })).reference(Hop, { check: false })).go(''));
    assert.deepEqual(
      spans().map(({ attributes }) => attributes['error.type']),
      ['RangeError', 'RangeError', 'NO_PROVIDER'],
    );
    assert.ok(spans().every(({ status }) => status.code === SpanStatusCode.ERROR));
  });

  it('continues through an application that does not trace', async () => {
    const last = await hop(() => trace.getActiveSpan()!.spanContext().traceId);
    const plain = await startApp();
    const {
      urls: [lastUrl],
    } = await (await startApp({ plugins: [tracing()] })).export(Hop, last);
    const onward = await plain.reference(Hop, { url: `dubbo://${lastUrl!.address}`, timeout: 20_000 });
    const {
      urls: [plainUrl],
    } = await plain.export(Hop, onward);
    const first = await (
      await startApp({ plugins: [tracing()] })
    ).reference(Hop, { url: `dubbo://${plainUrl!.address}`, timeout: 20_000 });
    assert.equal(await first.go(''), spans().at(-1)!.spanContext().traceId);
    assert.equal(spans().length, 4);
  });
});
