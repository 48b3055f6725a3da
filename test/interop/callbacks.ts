import assert from 'node:assert/strict';
import { inField, methodOf } from './java-values.js';
import type { Peers } from './peers.js';
import { valueCases } from './value-cases.js';

type Failures = [cases: RegExp, complaint: RegExp][];

/** The cases that never reach the callback. */
const unread: Failures = [
  [/^NUL and a lone surrogate$/, /malformed input/], // Java cannot write it
  [/^Timestamp/, /does not carry the time zone/],
  [/^ZonedDateTime/, /does not carry the offset of a ZonedDateTime in Europe\/Paris/],
  [/^(Year|MonthDay|object as Object)/, /does not carry an object.*unless the contract declares it/],
  [/^(enum .*in a field|inherited fields)/, /does not carry the name of a constant of interop\.Status/],
];

/** The cases that reach it, and cannot be its answer. */
const unanswered: Failures = [
  [/^(UUID|Calendar|Offset|Duration|Period|ZoneId|ZoneOffset|Locale)/, /does not carry a .* in an answer/],
  [/^cycle/, /is a cycle/],
  [/^shared object/, /#0\] but got List\[(interop\.Item\{count=Integer\(2\)[^}]+\}(, |\])){2}/], // two copies
];

const complaintIn = (failures: Failures, name: string) => failures.find(([cases]) => cases.test(name))?.[1];

/** A Dubbo 3.2 provider with its default settings sends each case of the table to a callback, and checks the answer. */
export function callbackSuite(peers: Peers): void {
  const received = new Map<string, unknown>();
  const listener: Record<string, unknown> = {};
  let feed: any;

  before(async () => {
    const { java, node, contracts, ofJava } = peers;
    await java.export({ interface: 'interop.Feed', implementation: 'suite.JavaFeed', group: ofJava.group });
    feed = await node.reference(contracts.Feed, { ...ofJava, url: java.url });
  });

  for (const each of valueCases) {
    const sent = 'send' in each ? each.send : each.js;
    for (const [suffix, wrap] of [['', (value: unknown) => value] as const, ['InField', inField] as const]) {
      const method = methodOf(each) + suffix;
      const name = suffix ? `${each.name}, in a field` : each.name;
      listener[method] = (got: unknown) => (received.set(method, got), wrap(sent));
      if (each.notIn?.includes(peers.version) || (suffix && each.notInField)) continue;

      it(name, async () => {
        const complaint = await feed.sample(method, listener);
        const refusal = complaintIn(unread, name);
        if (refusal) assert.equal(received.has(method), false);
        else assert.deepEqual(received.get(method), wrap(each.js), complaint ?? undefined);
        const expected = refusal ?? complaintIn(unanswered, name);
        if (expected) assert.match(complaint, expected);
        else assert.equal(complaint, null);
      });
    }
  }

  it('gets the zeros that Java leaves out, and shared objects', async () => {
    let heard: any[] = [];
    assert.equal(await feed.edges('', { seen: (...args: unknown[]) => ((heard = args), 'ok 🙂') }), 'ok 🙂');
    const item = { sku: '\ufeff好', count: 0, price: '1E-10' };
    const primitives = { flag: false, letter: '\0', count: 0, total: 0n, ratio: 0, rate: 0 };
    const boxes = { boxedFlag: false, boxedCount: 0, boxedTotal: 0n, boxedRate: 0 };
    assert.deepEqual(heard, [
      { ...primitives, ...boxes, price: '0', text: '', status: null },
      [item, item, item],
      { 'a.b[': item, 'c\\d': item },
    ]);
    assert.equal(heard[1][0], heard[1][2]);
  });

  it('throws to Java, with the cause or the declared fields', async () => {
    const throwing = (error: Error) => feed.edges('', { seen: () => Promise.reject(error) });
    assert.equal(
      await throwing(new TypeError('outer 🙂', { cause: new Error('inner') })),
      'java.lang.RuntimeException: outer 🙂, from java.lang.RuntimeException: inner',
    );
    const declared = Object.assign(new Error('short'), { name: 'OutOfStock', sku: 'A-1', missing: 2n });
    assert.equal(await throwing(declared), 'OutOfStock short A-1 2');
  });
}
