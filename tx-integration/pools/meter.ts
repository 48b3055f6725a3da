import type { Lexicon } from '../sql/tokens.js';
import { mostSlowStatements, type SlowStatement, type Verb } from '../wire/pools.js';
import { withoutValues } from './without-values.js';

/** Counts and times what one pool does. */
export class Meter {
  readonly #lexicon: Lexicon;
  readonly #slowMs: number;
  readonly #statements: Record<Verb, number> = { select: 0, insert: 0, update: 0, delete: 0, other: 0 };
  readonly #sums = { borrowed: 0, waitMs: 0, failed: 0, statementMs: 0 };
  #slow: readonly SlowStatement[] = [];

  constructor(lexicon: Lexicon, slowMs: number) {
    this.#lexicon = lexicon;
    this.#slowMs = slowMs;
  }

  get reading() {
    return { ...this.#sums, statements: { ...this.#statements }, slow: this.#slow };
  }

  /** Call when a connection is asked for, and the result when that is answered. */
  borrowing(): () => void {
    const start = performance.now();
    return () => {
      this.#sums.borrowed++;
      this.#sums.waitMs += performance.now() - start;
    };
  }

  /** Call when a statement is sent, and the result when it ends. */
  running(sql: string): (failed: boolean) => void {
    const start = performance.now();
    return (failed) => {
      const ms = performance.now() - start;
      const verb = /^[\s(]*(select|insert|update|delete)\b/i.exec(sql)?.[1]?.toLowerCase() ?? 'other';
      this.#statements[verb as Verb]++;
      this.#sums.statementMs += ms;
      if (failed) this.#sums.failed++;
      if (ms >= this.#slowMs) this.#keep(withoutValues(sql, this.#lexicon), ms);
    };
  }

  #keep(sql: string, ms: number): void {
    const { count = 0, totalMs = 0, longestMs = 0 } = this.#slow.find((each) => each.sql === sql) ?? {};
    const latest = {
      sql,
      count: count + 1,
      totalMs: totalMs + ms,
      longestMs: Math.max(longestMs, ms),
      lastAt: Date.now(),
    };
    this.#slow = [latest, ...this.#slow.filter((each) => each.sql !== sql)].slice(0, mostSlowStatements);
  }
}

/** Settles as `work` does, having told `end`. A rejection that nobody handles stays unhandled. */
export function timed<T>(work: Promise<T>, end: (failed: boolean) => void): Promise<T> {
  return work.then(
    (result) => (end(false), result),
    (error: unknown) => {
      end(true);
      throw error;
    },
  );
}
