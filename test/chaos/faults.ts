import { setTimeout as sleep } from 'node:timers/promises';
import { framing, readFrame } from '../../tx-integration/wire/frame.js';
import type { RequestType } from '../../tx-integration/wire/messages.js';
import { seataVersion, vocabularyOf } from '../../tx-integration/wire/versions.js';
import type { Member } from './member.js';
import { dice, timeoutMs, type Dice } from './plan.js';
import { leaseMs, type Link, type Site, type System } from './system.js';

export interface Fault {
  name: string;
  /** Suffers one fault at a time. */
  victim: { name: string };
  /** The fault waits for these bytes, and strikes before they pass. */
  aim?: { link: Link; at(bytes: Buffer): boolean };
  /** Does its harm before it first yields, and resolves once that is mended. */
  strike(): Promise<unknown>;
}

async function kill(member: Member, downMs: number) {
  await member.kill();
  await sleep(downMs);
  await member.start();
}

async function pause(member: Member, ms: number) {
  member.signal('SIGSTOP');
  await sleep(ms);
  member.signal('SIGCONT');
}

async function spoil(link: Link, how: 'cut' | 'silence' | 'loseReplies' | 'delay', ms: number, delayMs = 0) {
  link[how](delayMs);
  await sleep(ms);
  link.restore();
}

/** Holds back the bytes that are passing now, and so their connection, while the others go on. */
async function holdBack(link: Link, ms: number) {
  link.delay(ms);
  await Promise.resolve();
  link.delay(0);
  await sleep(ms);
}

const sql = (pattern: RegExp) => (bytes: Buffer) => pattern.test(bytes.toString('latin1'));

const message = (kind: 'request' | 'response', type: RequestType) => (bytes: Buffer) => {
  for (let start = 0; start + framing.headerLength <= bytes.length && bytes.readUInt16BE(start) === framing.magic;) {
    const end = start + framing.frameLength(bytes, start);
    if (end > bytes.length) break;
    const { body } = readFrame(bytes.subarray(start, end), vocabularyOf(seataVersion));
    if (body?.kind === kind && body.type === type) return true;
    start = end;
  }
  return false;
};

/** One of each kind, with victims and lengths drawn anew. */
function everyFault({ coordinators, providers, callers, zookeeper }: System, { below, pick }: Dice): Fault[] {
  const [briefMs, pastTimeoutMs] = [100 + below(900), timeoutMs + 500 + below(2500)];
  const anyMs = () => pick([briefMs, briefMs, pastTimeoutMs]);
  const [caller, registry] = [pick(callers), { name: 'zookeeper' }];

  type Harm = (site: Site) => Promise<unknown>;
  const on = (sites: Site[], name: string, harm: Harm, side?: 'front' | 'back', at?: (bytes: Buffer) => boolean) => {
    const site = pick(sites);
    return { name, victim: site.member, aim: side && at && { link: site[side], at }, strike: () => harm(site) };
  };
  const killed: Harm = ({ member }) => kill(member, briefMs);
  const killedUnheard: Harm = (site) => Promise.all([spoil(site.back, 'silence', 50), killed(site)]);
  const statementLate: Harm = ({ back }) => holdBack(back, pastTimeoutMs);
  const resultLost: Harm = ({ back }) => spoil(back, 'loseReplies', briefMs);
  const replyLost: Harm = ({ front }) => spoil(front, 'loseReplies', briefMs);
  const outlastsLease: Harm = ({ member }) => pause(member, leaseMs + 1000 + briefMs);
  const inProvider = (name: string, pattern: RegExp, harm: Harm) => on(providers, name, harm, 'back', sql(pattern));
  const inStore = (name: string, pattern: RegExp, harm: Harm) => on(coordinators, name, harm, 'back', sql(pattern));
  const onWire = (name: string, at: ReturnType<typeof message>, harm: Harm) =>
    on(coordinators, name, harm, 'front', at);

  const atRandom = (role: string, sites: Site[]): Fault[] => {
    const [pauseMs, linkMs, delayMs] = [anyMs(), anyMs(), 20 + below(400)];
    return [
      on(sites, `${role} killed`, killed),
      on(sites, `${role} paused`, ({ member }) => pause(member, pauseMs)),
      ...(['front', 'back'] as const).flatMap((side) => {
        const link = side === 'front' ? `link to a ${role}` : `${role}'s database link`;
        const how = pick(['cut', 'silence'] as const);
        return [
          on(sites, `${link} cut`, (site) => spoil(site[side], how, linkMs)),
          on(sites, `${link} delayed`, (site) => spoil(site[side], 'delay', linkMs, delayMs)),
        ];
      }),
    ];
  };

  const undoRecord = /INSERT INTO \S*undo_log.*, 0, /s;
  const prepare = /XA PREPARE|PREPARE TRANSACTION/;
  const commit = message('request', 'globalCommit');
  const committer = pick(coordinators).front;
  const wipe = below(3) === 0;
  return [
    inProvider('XA: provider killed as it commits a branch', /XA COMMIT|COMMIT PREPARED/, killed),
    onWire('reply to a commit lost', commit, replyLost),
    inProvider('AT: provider killed between registration and local commit', undoRecord, killedUnheard),
    onWire('coordinator killed in the middle of a commit', message('response', 'branchCommit'), killed),
    inProvider('XA: prepare arrives after the timeout', prepare, statementLate),
    {
      name: 'caller killed as it asks for a commit',
      victim: caller,
      aim: { link: committer, at: commit },
      strike: () => kill(caller, briefMs),
    },
    { name: 'registry restarted', victim: registry, strike: () => zookeeper.restart({ wipe }) },
    onWire('coordinator paused past its lease in a rollback', message('request', 'branchRollback'), outlastsLease),
    inProvider('TCC: try arrives after the timeout', /INSERT .*tcc_fence_log.*, 1, /s, statementLate),
    inProvider('XA: provider killed between prepare and report', prepare, killed),
    inProvider('AT: local commit arrives after the timeout', undoRecord, statementLate),
    on(providers, 'reply to a call lost', replyLost, 'front', sql(/bank.Teller/)),
    inProvider('AT: result of the local commit lost', undoRecord, resultLost),
    inProvider('XA: result of a prepare lost', prepare, resultLost),
    inProvider('AT: provider killed in phase two', /DELETE FROM \S*undo_log/, killed),
    inProvider('TCC: provider killed in a confirm', /SET settled/, killed),
    onWire('answer to a branch registration lost', message('response', 'branchRegister'), replyLost),
    onWire('commit arrives around the timeout', commit, ({ front }) => holdBack(front, timeoutMs - briefMs / 2)),
    onWire('coordinator killed in the middle of a rollback', message('response', 'branchRollback'), killed),
    onWire('coordinator paused past its lease in a commit', message('request', 'branchCommit'), outlastsLease),
    inStore('coordinator paused while it stores a decision', /UPDATE \S*global_table/, outlastsLease),
    inStore("result of the store's commit lost", /COMMIT/, resultLost),
    { name: 'caller killed', victim: caller, strike: () => kill(caller, briefMs) },
    { name: 'caller paused', victim: caller, strike: () => pause(caller, pastTimeoutMs) },
    ...atRandom('provider', providers),
    ...atRandom('coordinator', coordinators),
  ];
}

/** Every kind once, in the order above, which lets a short round meet the narrowest windows. Then any. */
export function planFaults(system: System, seed: number, count: number): Fault[] {
  const random = dice(`faults/${seed}`);
  return Array.from({ length: count }, (_, index) => {
    const kinds = everyFault(system, random);
    return kinds[index] ?? random.pick(kinds);
  });
}
