import { t } from '../../contract/t.js';
import type { Type } from '../../contract/type.js';

/** The types that containers have under `t.any`. */
export const natural = {
  any: t.any(),
  list: t.list(t.any()),
  set: t.set(t.any()),
  record: t.record(t.any()),
  map: t.map(t.any(), t.any()),
};

/** A value that keeps its Java class under `t.any`: a BigDecimal, where its text alone would be a String. */
export class Typed {
  constructor(
    readonly type: Type,
    readonly value: unknown,
  ) {}

  /** For the rules and hashes that read an argument as text. */
  toString(): string {
    return String(this.value);
  }
}
