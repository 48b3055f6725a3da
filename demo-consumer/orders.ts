import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { arg, contract, method, t, type Impl } from 'tandem-rpc';
import type { Checkout } from './checkout.js';

export const Orders = contract('com.shop.OrderService', {
  place: method(
    [arg('user', t.string), arg('sku', t.string), arg('count', t.int)],
    t.object('com.shop.Receipt', { price: t.int }),
    {
      description: 'Deducts the stock and takes the payment, both or neither.',
    },
  ),
});

export function ordersAt(checkout: Checkout): Impl<typeof Orders> {
  return {
    async place(user, sku, count) {
      const { price } = await checkout.buy({ user, sku, count }, async () => {});
      return { price };
    },
  };
}

/** Writes the gateway's route file, and gives its path. The checkout's transaction joins the route's. */
export function writeRoutes(folder: string, group: string): string {
  const route = { route: 'POST /orders', service: `${group}/${Orders.name}`, method: 'place', transaction: true };
  const file = join(folder, 'routes.json');
  writeFileSync(file, JSON.stringify({ version: 1, routes: [route] }));
  return file;
}
