import { launch, type Child } from '../../test/support/processes.js';

export interface Measure {
  /** Calls a second. */
  rate: number;
  /** Milliseconds. */
  p99: number;
}

/** Processes that are up and waiting. `caller` takes orders as `takeOrders` in load.js does. */
export interface Contestant {
  name: string;
  caller: Child;
  /** For each work, before anything is measured. */
  warmUpMs: number;
  /** Its own way to do the contest's work, where contestants share a caller. */
  work?: string;
  stop(): Promise<unknown>;
}

const warmUp = Number(process.env.BENCH_WARM_UP ?? 1);
const usualPace = { rounds: Number(process.env.BENCH_ROUNDS ?? 9), roundMs: Number(process.env.BENCH_MS ?? 1500) };
/** For contestants a few per cent apart: a machine's own speed drifts by more than that within seconds. */
export const closePace = { rounds: 7 * usualPace.rounds, roundMs: Math.ceil(usualPace.roundMs / 5) };

/** Starts a process, on one core if `core` is given, and waits until it prints `ready`. */
export async function started(command: string, args: string[], core?: number): Promise<Child> {
  const child = core === undefined ? launch(command, args) : launch('taskset', ['-c', String(core), command, ...args]);
  await child.printed(/^ready/m);
  return child;
}

export async function order(caller: Child, work: string, inFlight: number, ms: number): Promise<Measure> {
  const from = caller.stdout().length;
  const answered = new Promise<RegExpExecArray>((resolve) => {
    const check = () => {
      const match = /^result (\S+) (\S+)\n/m.exec(caller.stdout().slice(from));
      if (match) resolve(match);
      else caller.process.stdout!.once('data', check);
    };
    check();
  });
  caller.process.stdin!.write(`${work} ${inFlight} ${ms}\n`);
  const match = await Promise.race([answered, caller.exited.then(() => undefined)]);
  if (!match) throw new Error(`A caller ended:\n${caller.output().slice(-4000)}`);
  return { rate: Number(match[1]), p99: Number(match[2]) };
}

/** Warms each up, lets them take turns, and gives each one's medians by its name. */
export async function contest(contestants: Contestant[], work: string, inFlight: number, pace = usualPace) {
  const { rounds, roundMs } = pace;
  const measures = new Map(contestants.map(({ name }) => [name, [] as Measure[]]));
  const turn = (each: Contestant, ms: number) => order(each.caller, each.work ?? work, inFlight, ms);
  for (const each of contestants) await turn(each, Math.ceil(each.warmUpMs * warmUp));
  for (let round = 0; round < rounds; round++) {
    for (const each of contestants) measures.get(each.name)!.push(await turn(each, roundMs));
  }
  const medians = new Map<string, Measure>();
  for (const [name, all] of measures) {
    medians.set(name, { rate: median(all.map(({ rate }) => rate)), p99: median(all.map(({ p99 }) => p99)) });
    console.error(`  ${work} × ${inFlight}, ${name}: ${all.map(({ rate }) => Math.round(rate)).join(' ')}`);
  }
  return medians;
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** Starts the contestants one after another, and stops them when `use` has ended. */
export async function withContestants<T>(
  starts: (() => Promise<Contestant>)[],
  use: (all: Contestant[]) => Promise<T>,
) {
  const all: Contestant[] = [];
  try {
    for (const start of starts) all.push(await start());
    return await use(all);
  } finally {
    await Promise.all(all.map((each) => each.stop()));
  }
}
