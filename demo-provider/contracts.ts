import { arg, contract, method, t } from 'tandem-rpc';

const Deduction = t.object('com.shop.Deduction', { price: t.int, servedBy: t.string });

export const Stock = contract('com.shop.StockService', {
  deduct: method([arg('sku', t.string), arg('count', t.int)], Deduction),
});

export const Account = contract('com.shop.AccountService', {
  pay: method([arg('user', t.string), arg('amount', t.int)], t.void),
});

/** Nobody provides this one. */
export const Advice = contract('com.shop.AdviceService', {
  suggest: method([arg('user', t.string)], t.list(t.string), { idempotent: true }),
});
