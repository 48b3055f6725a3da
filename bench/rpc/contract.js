import { arg, contract, method, t } from 'tandem-rpc';

const Address = t.object('bench.Address', { street: t.string, city: t.string, postcode: t.string, country: t.string });
const Line = t.object('bench.Line', { sku: t.string, name: t.string, count: t.int, price: t.double });
const Order = t.object('bench.Order', {
  id: t.string,
  customer: t.string,
  paid: t.boolean,
  total: t.double,
  address: Address,
  lines: t.list(Line),
});

export const Echo = contract('bench.Echo', {
  text: method([arg('text', t.string)], t.string),
  order: method([arg('order', Order)], Order),
});
