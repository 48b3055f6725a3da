import type { Measure } from './contest.js';

/** One comparison within one run. */
export interface Row {
  work: string;
  against: string;
  /** The two figures as they are printed, with their units. */
  ours: string;
  theirs: string;
  ratio: number;
  target: { atLeast: number } | { atMost: number };
}

const figure = (value: number) => Number(value.toPrecision(3)).toLocaleString('en-US', { maximumFractionDigits: 6 });
const rateOf = ({ rate, p99 }: Measure) => `${figure(rate)}/s, p99 ${figure(p99)} ms`;

/** Tandem against the fastest of the others. */
export function rateRow(work: string, measures: Map<string, Measure>, atLeast: number, us = 'Tandem'): Row {
  const ours = measures.get(us)!;
  const [[against, theirs]] = [...measures].filter(([name]) => name !== us).sort(([, a], [, b]) => b.rate - a.rate);
  return {
    work,
    against,
    ours: rateOf(ours),
    theirs: rateOf(theirs),
    ratio: ours.rate / theirs.rate,
    target: { atLeast },
  };
}

/** For a cost, where less is better. */
export function costRow(work: string, against: string, [ours, theirs]: number[], unit: string, atMost: number): Row {
  const [a, b] = [ours, theirs].map((value) => `${figure(value)} ${unit}`);
  return { work, against, ours: a, theirs: b, ratio: ours / theirs, target: { atMost } };
}

const isMet = ({ ratio, target }: Row) => ('atLeast' in target ? ratio >= target.atLeast : ratio <= target.atMost);
const goalOf = ({ target }: Row) =>
  'atLeast' in target ? `≥ ${figure(target.atLeast)}` : `≤ ${figure(target.atMost)}`;

export function table(rows: Row[]): string {
  const cells = rows.map((row) => [
    ...[row.work, row.ours, row.against, row.theirs, `**${row.ratio.toFixed(2)}**`],
    `${goalOf(row)}, ${isMet(row) ? 'met' : '**missed**'}`,
  ]);
  const head = ['Work', 'Tandem', 'Against', 'Its figure', 'Ratio', 'Target'];
  return [head, head.map(() => '---'), ...cells].map((line) => `| ${line.join(' | ')} |`).join('\n');
}

/** A bar for each ratio of rates, with a tick at its target. */
export function chart(all: Row[]): string {
  const rows = all.filter(({ target }) => 'atLeast' in target);
  const targetOf = ({ target }: Row) => ('atLeast' in target ? target.atLeast : 0);
  const x = (ratio: number) =>
    Math.round(400 + (360 * ratio) / Math.max(...rows.flatMap((row) => [row.ratio, targetOf(row)])));
  const text = (value: string) => value.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  const height = 40 * rows.length + 44;
  const bars = rows.map((row, index) =>
    [
      `<g transform="translate(0 ${40 * index + 10})">`,
      `<text x="390" y="13" text-anchor="end">${text(row.work)}</text>`,
      `<text x="390" y="27" text-anchor="end" fill="#667" font-size="11">against ${text(row.against)}</text>`,
      `<rect x="400" y="6" width="${x(row.ratio) - 400}" height="20" rx="2" fill="${isMet(row) ? '#2b7a78' : '#d9822b'}"/>`,
      `<path d="M${x(targetOf(row))} 1v30" stroke="#223" stroke-width="2"/>`,
      `<text x="${x(Math.max(row.ratio, targetOf(row))) + 8}" y="21">${row.ratio.toFixed(2)}×</text></g>`,
    ].join(''),
  );
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 830 ${height}" font-family="sans-serif" font-size="13" fill="#223">`,
    `<rect width="830" height="${height}" fill="#fff"/>`,
    `<path d="M${x(1)} 4v${height - 36}" stroke="#99a" stroke-dasharray="3 3"/>`,
    ...bars,
    `<text x="400" y="${height - 12}" fill="#667" font-size="11">Dashed line: as fast as the other. Tick: the target. Orange: missed.</text>`,
    '</svg>\n',
  ].join('\n');
}
