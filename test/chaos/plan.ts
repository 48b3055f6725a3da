import { createHash } from 'node:crypto';

export const banks = ['mysql', 'postgres'] as const;
export type BankName = (typeof banks)[number];

const modes = ['AT', 'TCC', 'XA'] as const;
/** An account is always written in one mode, since AT cannot undo a row that another mode has changed meanwhile. */
export const accounts = Array.from({ length: 120 }, (_, id) => ({ id, mode: modes[id % modes.length] }));
export const openingBalance = 1000;
export const timeoutMs = 3000;

export interface Posting {
  bank: BankName;
  mode: (typeof modes)[number];
  account: number;
  amount: number;
  /** Whether its two statements share a local transaction, or are a branch each. */
  grouped: boolean;
  /** The planted bug: the provider writes outside the global transaction. */
  leaks: boolean;
}

export interface Transfer {
  id: number;
  postings: Posting[];
  /** At the `last moment`, the caller asks for the commit `marginMs` before the timeout. */
  ending: 'commit' | 'abort' | 'last moment';
  marginMs: number;
}

export type Dice = ReturnType<typeof dice>;

export function dice(seed: string) {
  let rolls = 0;
  const below = (limit: number) => createHash('sha256').update(`${seed}/${rolls++}`).digest().readUInt32BE() % limit;
  return { below, pick: <T>(items: readonly T[]) => items[below(items.length)] };
}

/** Each moves money from one bank to the other. One in four may use a different mode on each side. */
export function planTransfers(seed: number, count: number, firstId = 0): Transfer[] {
  const { below, pick } = dice(`transfers/${seed}`);
  return Array.from({ length: count }, (_, index) => {
    const usualMode = below(4) > 0 ? pick(modes) : undefined;
    const amount = (1 + below(100)) * pick([1, -1]);
    const postings = pick([banks, banks.toReversed()]).map((bank, side) => {
      const { id, mode } = pick(accounts.filter(({ mode }) => mode === (usualMode ?? mode)));
      return { bank, mode, account: id, amount: side ? amount : -amount, grouped: below(3) > 0, leaks: false };
    });
    const ending = below(10) === 0 ? 'abort' : below(150) === 0 ? 'last moment' : 'commit';
    return { id: firstId + index, postings, ending, marginMs: below(40) };
  });
}

/** The same transfer, aborted after its first provider has written outside the transaction. */
export function withLeak({ postings: [first, second], ...transfer }: Transfer): Transfer {
  return { ...transfer, postings: [{ ...first, leaks: true }, second], ending: 'abort' };
}
