import type { SqlValue } from '../sql/seam.js';

/** A stored value, in a spelling of its engine's choice that depends on no setting. Equal values have equal cells. */
export type Cell = string | null;
/** One cell for each of its table's columns. */
export type Row = readonly Cell[];

/** Takes a parameter, and gives its placeholder. */
export type Bind = (value: SqlValue) => string;

export interface Column {
  readonly name: string;
  /** Quoted. */
  readonly sql: string;
  /** Changes whenever the spelling of its cells would. */
  readonly type: string;
  /**
   * `computed` is never written; `fixed` can be inserted but not updated; `automatic` changes by itself unless an
   * UPDATE sets it.
   */
  readonly mode: 'plain' | 'computed' | 'fixed' | 'automatic';
  /** An expression whose value is exactly that of the cell. */
  literal(cell: string, bind: Bind): string;
  /** A condition on the column, for a type that `= literal` does not pin down. */
  readonly equals?: (reference: string, cell: string) => string;
  /** For people and for lock keys. */
  text(cell: string): string;
  /** True if the database takes texts that differ in case, accents or trailing spaces for the same. */
  readonly folds: boolean;
}

export type Event = 'INSERT' | 'UPDATE' | 'DELETE';

/** A foreign key that points at a table. */
export interface Dependent {
  readonly name: string;
  /** The referring table, qualified and quoted. */
  readonly sql: string;
  /** Pairs of names: the referring column, and the one it refers to. */
  readonly columns: readonly (readonly [string, string])[];
  /** The events that it answers by writing the referring rows. */
  readonly actsOn: readonly Event[];
}

export interface Table {
  readonly schema: string;
  readonly name: string;
  /** Qualified and quoted. */
  readonly sql: string;
  /** Whose locks its rows take, where that is another table: a partition's root. */
  readonly root?: { readonly schema: string; readonly name: string };
  /** Without virtual columns, which hold nothing. */
  readonly columns: readonly Column[];
  /** Positions in `columns`: of the primary key, and of each other unique index over plain columns. */
  readonly key: readonly number[];
  readonly uniques: readonly (readonly number[])[];
  readonly triggers: readonly { readonly name: string; readonly event: Event }[];
  /** Why no write to it can be undone, to follow its name: "is a view". */
  readonly obstacle: string | undefined;
  /** The select list that reads a row of the table called `alias`, and the way to read what it gives. */
  images(alias: string): string;
  row(values: readonly unknown[]): Row;
}

/** What one statement did to one row. Null stands for no row. */
export interface Change {
  readonly before: Row | null;
  readonly after: Row | null;
}

/** What one statement did, with each row once, in the order of writing as far as that is known. */
export interface TableChanges {
  readonly table: Table;
  readonly changes: readonly Change[];
}

export function columnAt<C>({ columns }: { readonly columns: readonly C[] }, position: number): C {
  return columns[position] as C;
}

/** Tells a row from the others of its table. */
export function keyOf({ key }: Pick<Table, 'key'>, row: Row): string {
  return JSON.stringify(key.map((position) => row[position]));
}

export function byKey(table: Pick<Table, 'key'>, rows: readonly Row[]): Map<string, Row> {
  return new Map(rows.map((row) => [keyOf(table, row), row]));
}

export function rowOf({ before, after }: Change): Row {
  return (before ?? after) as Row;
}

export function eventOf({ before, after }: Change): Event {
  return !before ? 'INSERT' : after ? 'UPDATE' : 'DELETE';
}

export function sameRow(one: Row | null, other: Row | null): boolean {
  return one === null || other === null ? one === other : one.every((cell, position) => cell === other[position]);
}

/** The positions of the named columns, or undefined if one of them is not stored. */
export function positionsOf(columns: readonly Column[], names: readonly (string | null)[]): number[] | undefined {
  const positions = names.map((name) => columns.findIndex((column) => column.name === name));
  return positions.includes(-1) ? undefined : positions;
}

export function grouped<T>(items: readonly T[], keyFor: (item: T) => unknown): [T, ...T[]][] {
  const groups = new Map<unknown, [T, ...T[]]>();
  for (const item of items) {
    const group = groups.get(keyFor(item));
    if (group) group.push(item);
    else groups.set(keyFor(item), [item]);
  }
  return [...groups.values()];
}
