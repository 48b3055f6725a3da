import { longestPoolName } from '../wire/pools.js';

export interface WrappedPool {
  /** The driver's own pool, or a SQLite handle. */
  readonly pool: object;
  readonly mode: 'AT' | 'XA';
  readonly name: string | undefined;
}

export interface PoolOptions {
  /** What the console calls the pool. By default the name of its database. */
  readonly name?: string;
}

/** The pools that an application has wrapped, before or after its start. It keeps none of them alive. */
export class WrappedPools {
  #known: (Omit<WrappedPool, 'pool'> & { readonly pool: WeakRef<object> })[] = [];
  #follower: ((wrapped: WrappedPool) => void) | undefined;

  /** Gives the function to call with each pool. */
  collector(mode: WrappedPool['mode'], { name }: PoolOptions): (pool: object) => void {
    if (name !== undefined && (typeof name !== 'string' || name === '' || name.length > longestPoolName))
      throw new TypeError(`A pool's name must have 1 to ${longestPoolName} characters.`);
    return (pool) => {
      this.#known = [...this.#known.filter((each) => each.pool.deref()), { pool: new WeakRef(pool), mode, name }];
      this.#follower?.({ pool, mode, name });
    };
  }

  /** Tells of each pool, now and later. Returns the way to stop. */
  follow(follower: (wrapped: WrappedPool) => void): () => void {
    this.#follower = follower;
    for (const each of this.#known) {
      const pool = each.pool.deref();
      if (pool) follower({ ...each, pool });
    }
    return () => void (this.#follower = undefined);
  }
}
