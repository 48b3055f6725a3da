import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { closePace, contest, median, withContestants } from '../harness/contest.js';
import { costRow, rateRow, type Row } from '../harness/report.js';
import { javaClient, javaCoordinator, tandemClient, tandemCoordinator } from './parties.js';

export function againstSeata(): Promise<Row[]> {
  const [java, mixed] = ['Java Seata', "Java's client on Tandem's coordinator"];
  const starts = [
    () => tandemClient(),
    async () => javaClient(java, await javaCoordinator()),
    async () => javaClient(mixed, await tandemCoordinator()),
  ];
  return withContestants(starts, async (all) => {
    const rows: Row[] = [];
    for (const [work, label] of Object.entries({ empty: 'Empty transaction', tcc: 'Two TCC branches' })) {
      const measures = [...(await contest(all, work, 64))];
      const without = (left: string) => new Map(measures.filter(([name]) => name !== left));
      rows.push(rateRow(`${label}, 64 callers`, without(mixed), 3));
      rows.push(rateRow(`${label}, ${mixed}`, without('Tandem'), 1.5, mixed));
    }
    return [...rows, rateRow('AT update on MariaDB, 64 callers', await contest(all.slice(0, 2), 'at', 64), 3)];
  });
}

/** On the same connections: two like pools in two processes differ by more than the target allows. */
export function againstBareDriver(): Promise<Row[]> {
  return withContestants([() => tandemClient()], async ([wrapped]) => {
    const both = [wrapped, { ...wrapped, name: 'the bare driver', work: 'bare' }];
    return [rateRow('A wrapped pool outside any transaction', await contest(both, 'plain', 64, closePace), 0.95)];
  });
}

export async function footprint(): Promise<Row[]> {
  const [times, sizes]: number[][][] = [
    [[], []],
    [[], []],
  ];
  await (await javaCoordinator()).child.stop(); // so that no round fetches or compiles
  for (let round = 0; round < 3; round++) {
    for (const [side, start] of [() => tandemCoordinator(), javaCoordinator].entries()) {
      const began = performance.now();
      const { child } = await start();
      times[side].push(performance.now() - began);
      await sleep(1000); // idle
      sizes[side].push(Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))![1]) / 1024);
      await child.stop();
    }
  }
  return [
    costRow('Coordinator start-up', 'the Java server', times.map(median), 'ms', 1 / 10),
    costRow('Coordinator memory, idle', 'the Java server', sizes.map(median), 'MB', 1 / 3),
  ];
}
