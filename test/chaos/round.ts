import assert from 'node:assert/strict';
import { eventually } from '../support/eventually.js';
import type { Fault } from './faults.js';
import type { Transfer } from './plan.js';
import type { Traffic } from './traffic.js';

const mostFaultsAtOnce = 3;
const patienceMs = 300_000;

export interface Round {
  transfers: Transfer[];
  faults: Fault[];
  /** After this time, the rest of both is dropped. */
  endsAt?: number;
}

export interface Strike {
  fault: Fault;
  /** Its bytes did not come in time, and it struck without them. */
  missed: boolean;
}

/** Spreads the faults evenly over the transfers. Resolves when all transfers are over and all faults are mended. */
export async function runRound(
  traffic: Traffic,
  { transfers, faults, endsAt = Infinity }: Round,
  onStrike = (_strike: Strike) => {},
): Promise<{ strikes: Strike[]; made: Transfer[] }> {
  const strikes: Strike[] = [];
  const suffering = new Map<string, Promise<unknown>>();
  const failures: unknown[] = [];
  const until = (what: string, holds: () => boolean) =>
    eventually(() => assert.ok(holds(), `Gave up waiting until ${what}.`), patienceMs);
  const boundary = (index: number) => Math.round((index * transfers.length) / (faults.length + 1));
  const release = (batch: number) => traffic.add(transfers.slice(boundary(batch), boundary(batch + 1)));

  release(0);
  for (const [index, fault] of faults.entries()) {
    const { victim, aim } = fault;
    await until('the transfers are dealt', () => traffic.waiting === 0);
    await until('a fault is mended', () => !suffering.has(victim.name) && suffering.size < mostFaultsAtOnce);
    if (failures.length > 0 || Date.now() > endsAt) break;
    const strike = (missed: boolean) => {
      aim?.link.tap(undefined);
      const mended = fault.strike().catch((error) => failures.push(error));
      suffering.set(
        victim.name,
        mended.then(() => suffering.delete(victim.name)),
      );
      strikes.push({ fault, missed });
      onStrike({ fault, missed });
    };
    release(index + 1);
    aim?.link.tap((bytes) => aim.at(bytes) && strike(false));
    if (aim) await until('the fault meets its moment', () => strikes.length > index || traffic.idle);
    if (strikes.length === index) strike(aim !== undefined);
  }
  await Promise.all(suffering.values());
  await until('the transfers are over', () => traffic.idle);
  if (failures.length > 0) throw failures[0];
  return { strikes, made: transfers.slice(0, boundary(strikes.length + 1)) };
}
