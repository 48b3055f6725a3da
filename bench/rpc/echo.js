import assert from 'node:assert/strict';
import { takeOrders } from '../harness/load.js';

export const text = 'hello, world';

/** 1 KB as JSON, in types that every contestant can carry. */
export const order = {
  id: 'ORD-2026-0001234',
  customer: 'customer-000042',
  paid: true,
  total: 1234.5,
  address: { street: '12 Example Street', city: 'Hangzhou', postcode: '310000', country: 'CN' },
  lines: Array.from({ length: 10 }, (_, line) => ({
    sku: `SKU-00010${line}`,
    name: `A fine porcelain teapot, size ${line}`,
    count: line + 1,
    price: 19.25 + line,
  })),
};

/**
 * Runs one side of a contestant, as the arguments say: `provider PORT` or `consumer PORT`.
 * `connect` gives the two functions that echo the text and the order.
 */
export async function play({ serve, connect }) {
  const [role, port, ...rest] = process.argv.slice(2);
  if (role === 'provider') {
    await serve(Number(port), ...rest);
    return console.log('ready');
  }
  const echo = await connect(Number(port), ...rest);
  assert.deepEqual(JSON.parse(JSON.stringify(await echo.order(order))), order);
  const checkText = (reply) => assert.ok(reply === text);
  const checkOrder = (reply) => assert.ok(reply.id === order.id && reply.lines[9].price === order.lines[9].price);
  await takeOrders({ text: () => echo.text(text).then(checkText), order: () => echo.order(order).then(checkOrder) });
}
