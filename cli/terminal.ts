import type { Logger } from '../rpc-core/logger.js';
import { messageOf } from '../rpc-core/errors.js';

/** Others' text with its control characters spelt out, so that it cannot move the cursor or forge a line. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function printJson(value: unknown, indent?: number): void {
  console.log(JSON.stringify(value, undefined, indent).split('\n').map(printable).join('\n'));
}

/** Lines whose columns are aligned. A cell much longer than most pushes only its own row. */
export function table(rows: readonly (readonly string[])[]): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) {
    row.forEach(({ length }, column) => (widths[column] = Math.max(widths[column] ?? 0, length > 72 ? 0 : length)));
  }
  return cells.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]!))
      .join('  ')
      .trimEnd(),
  );
}

export function warn(message: string): void {
  console.error(`warning: ${printable(message)}`);
}

/** For a command that a person is watching. It says each thing once. */
export function terminalLogger(): Logger {
  const said = new Set<string>();
  function say({ err }: Record<string, unknown>, message: string): void {
    const text = err === undefined ? message : `${message}: ${messageOf(err)}`;
    if (!said.has(text)) warn(text);
    said.add(text);
  }
  return { debug() {}, info() {}, warn: say, error: say };
}
