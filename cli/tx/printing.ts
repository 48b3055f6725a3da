import type { Command } from 'commander';
import { printable, printJson, table } from '../terminal.js';

export type Flags = Record<string, string | undefined>;

/** Gives a command its work: it asks, then prints the answer as lines, or with `--json` as it came. */
export function answering<T>(
  command: Command,
  ask: (operands: string[], flags: Flags) => Promise<T>,
  lines: (answer: T) => string[],
): void {
  command.option('--json', 'print JSON').action(async () => {
    const flags = command.optsWithGlobals<Flags>();
    const answer = await ask(command.args, flags);
    if (flags.json) printJson(answer, 2);
    else console.log(lines(answer).map(printable).join('\n'));
  });
}

export function listing<Row>(
  rows: readonly Row[],
  columns: Record<string, (row: Row) => string | number | null | undefined>,
  ifEmpty: string,
): string[] {
  const cells = (row: Row) => Object.values(columns).map((cell) => String(cell(row) ?? ''));
  return rows.length === 0 ? [ifEmpty] : table([Object.keys(columns), ...rows.map(cells)]);
}

export function facts(pairs: Record<string, string | number | null | undefined>): string[] {
  return table(Object.entries(pairs).flatMap(([name, value]) => (value == null ? [] : [[`${name}:`, String(value)]])));
}

export function duration(ms: number): string {
  if (ms < 1000) return `${Number(Math.max(0, ms).toFixed(ms < 10 ? 1 : 0))}ms`;
  if (ms < 120_000) return `${Number((ms / 1000).toFixed(1))}s`;
  return ms < 7_200_000 ? `${Math.floor(ms / 60_000)}m` : `${Math.floor(ms / 3_600_000)}h`;
}

export const age = (time: number | string | Date): string => duration(Date.now() - new Date(time).getTime());
