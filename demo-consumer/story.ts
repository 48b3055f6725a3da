import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { RemoteError } from 'tandem-rpc';
import type { Books, Figures } from './books.js';
import type { Checkout } from './checkout.js';
import type { Processes } from './processes.js';

/** Tells the story, and throws as soon as something is not as it says. */
export async function tellStory(
  checkout: Checkout,
  books: Books,
  processes: Processes,
  gateway: string,
): Promise<void> {
  const show = (when: string, stock: number, balance: number) => showBooks(books, when, { stock, balance, frozen: 0 });
  const order = (count: number, halfWay: { stock: number; balance: number }) =>
    checkout.buy({ user: 'customer', sku: 'teapot', count }, (servedBy) =>
      show(`${servedBy} has deducted ${count}`, halfWay.stock, halfWay.balance),
    );

  console.log('\nA teapot costs 20. Every figure below is read back from the databases.');
  await show('At the start', 10, 100);

  console.log('\n1. An order for 2 teapots commits.');
  const first = await order(2, { stock: 8, balance: 100 });
  await show(`Paid ${first.price}, and committed`, 8, 60);

  console.log('\n2. An order for 5 fails at payment, and the stock already deducted comes back.');
  const failure = await order(5, { stock: 3, balance: 60 }).catch((error: unknown) => error);
  if (!(failure instanceof RemoteError)) throw new Error('The payment should have been refused.', { cause: failure });
  console.log(`   The account provider says: ${failure.message}`);
  await show('Rolled back', 8, 60);

  console.log(`\n3. ${first.servedBy} is killed, and the next order fails over.`);
  await processes.stop(first.servedBy, 'SIGKILL');
  const third = await order(1, { stock: 7, balance: 60 });
  await show(`Paid ${third.price}, and committed`, 7, 40);

  console.log('\n4. The advice service has no provider, so its mock answers.');
  const advice = await checkout.advice.suggest('customer');
  console.log(`   It suggests: ${advice.join(', ')}`);
  if (!isDeepStrictEqual(advice, ['bestsellers'])) throw new Error('That is not what the mock answers.');
  await show('Nothing has changed', 7, 40);

  console.log('\n5. One HTTP request to the gateway places an order.');
  const body = JSON.stringify({ user: 'customer', sku: 'teapot', count: 1 });
  console.log(`   curl ${gateway}/orders -d '${body}'`);
  const response = await fetch(`http://${gateway}/orders`, { method: 'POST', body });
  console.log(`   ${response.status} ${await response.text()}`);
  if (!response.ok) throw new Error('The gateway should have taken the order.');
  await show('At the end', 6, 20);

  console.log('\nEvery figure holds.');
}

/** A coordinator may answer before phase two has reached every branch, so the figures get some time to settle. */
async function showBooks(books: Books, when: string, expected: Figures): Promise<void> {
  const text = ({ stock, balance, frozen }: Figures) =>
    `stock ${String(stock).padStart(2)}   balance ${String(balance).padStart(3)}   frozen ${frozen}`;
  let figures = await books.read();
  for (const deadline = Date.now() + 10_000; !isDeepStrictEqual(figures, expected) && Date.now() < deadline;) {
    await sleep(20);
    figures = await books.read();
  }
  console.log(`   ${when.padEnd(30)}${text(figures)}`);
  if (!isDeepStrictEqual(figures, expected)) throw new Error(`The databases should hold: ${text(expected)}`);
}
