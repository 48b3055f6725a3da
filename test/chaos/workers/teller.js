import { contract, method, t } from 'tandem-rpc';

const Posting = t.object('bank.Posting', {
  transfer: t.int,
  mode: t.string,
  account: t.int,
  amount: t.int,
  grouped: t.boolean,
  leaks: t.boolean,
});

/** Each bank serves this in a group of its own. The answer is false if the account lacks the money. */
export const Teller = contract('bank.Teller', { post: method([Posting], t.boolean) });
