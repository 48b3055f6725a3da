import type { AnyFunction } from '../sql/intercept/overlay.js';
import type { SqlDialect } from '../sql/seam.js';
import type { Meter } from './meter.js';

/** All that is peculiar to one driver's pool. It sits on the bare pool, so it also sees what AT and XA send. */
export interface Probe {
  readonly dialect: SqlDialect;
  readonly databaseName: string | undefined;
  /** Undefined once the pool has been closed. */
  connections(): { size: number; busy: number; idle: number; waiting: number } | undefined;
  attach(meter: Meter, taps: Taps): void;
  /** A connection that is in use is never cut: if it is one too many, it is closed when it comes back. */
  readonly resize?: (size: number) => void;
}

/** Methods of single objects that have been surrounded. Once this is closed, they only pass their calls on. */
export class Taps {
  readonly #tapped = new WeakMap<object, Set<string>>();
  #open = true;

  /** Does nothing the second time. */
  surround(target: object, method: string, around: (proceed: AnyFunction, parameters: unknown[]) => unknown): void {
    const tapped = this.#tapped.get(target) ?? new Set<string>();
    if (tapped.has(method)) return;
    this.#tapped.set(target, tapped.add(method));
    const methods = target as Record<string, AnyFunction>;
    const proceed = methods[method]!.bind(target);
    methods[method] = (...parameters) => (this.#open ? around(proceed, parameters) : proceed(...parameters));
  }

  close(): void {
    this.#open = false;
  }
}
