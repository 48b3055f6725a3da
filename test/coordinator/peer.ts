import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { Channel } from '../../tx-integration/wire/channel.js';
import {
  BranchStatus,
  BranchType,
  type Branch,
  type RequestOf,
  type RequestType,
} from '../../tx-integration/wire/messages.js';
import { seataVersion } from '../../tx-integration/wire/versions.js';
import { recordingLogger } from '../support/logger.js';

export const quick = { 'server.recovery.timeoutRetryPeriod': 10, 'server.recovery.maxRetryPeriod': 20 };
export const quickRetries = {
  ...quick,
  'server.recovery.committingRetryPeriod': 10,
  'server.recovery.asyncCommittingRetryPeriod': 10,
  'server.recovery.rollbackingRetryPeriod': 10,
};

export type Peer = Awaited<ReturnType<typeof connectPeer>>;
type Answer = (branch: Branch) => BranchStatus | undefined | Promise<BranchStatus | undefined>;

export interface PeerOptions {
  application?: string;
  resources?: string[];
  version?: string;
  extraData?: string;
  socket?: Socket;
  /** The answer to phase two. Undefined is success. */
  answer?: Answer;
}

/** A Seata client that sends exactly what a test tells it to, and records the phase two that it hears. */
export async function connectPeer(port: number, options: PeerOptions = {}) {
  const { application = 'shop', resources = [], version = seataVersion, extraData = '' } = options;
  const socket = options.socket ?? connect(port, '127.0.0.1');
  if (socket.connecting) await once(socket, 'connect');
  const phaseTwo = (verb: string, success: BranchStatus) => async (branch: Branch) => {
    peer.heard.push(`${verb} ${branch.resourceId} ${branch.applicationData}`.trim());
    return { xid: branch.xid, branchId: branch.branchId, status: (await peer.answer?.(branch)) ?? success };
  };
  const channel = new Channel(socket, {
    role: 'client',
    logger: recordingLogger(),
    handlers: {
      branchCommit: phaseTwo('commit', BranchStatus.Committed),
      branchRollback: phaseTwo('rollback', BranchStatus.Rollbacked),
      undoLogDelete: ({ resourceId, saveDays }) => void peer.heard.push(`purge ${resourceId} ${saveDays}`),
    },
  });
  const ask = <T extends RequestType>(type: T, fields: RequestOf<T>) => channel.request(type, fields, 50_000);
  const identity = { version, applicationId: application, group: 'group', extraData };
  const { identified } = await ask('registerRm', { ...identity, resourceIds: resources.join(',') });

  const peer = {
    identified,
    channel,
    ask,
    answer: options.answer,
    heard: [] as string[],
    async begin(timeoutMs = 600_000, name = 'order') {
      const { xid, failure } = await ask('globalBegin', { timeoutMs, name });
      assert.equal(failure, undefined);
      return xid;
    },
    register: (xid: string, branchType: BranchType, resourceId: string, lockKey = '', applicationData = '') =>
      ask('branchRegister', { xid, branchType, resourceId, lockKey, applicationData }),
    /** Registers a branch that must be accepted. */
    async branch(xid: string, type: keyof typeof BranchType, resourceId: string, lockKey = '', data = '') {
      const { branchId, failure } = await peer.register(xid, BranchType[type], resourceId, lockKey, data);
      assert.equal(failure, undefined);
      return branchId;
    },
    report: (xid: string, branchId: bigint, status: BranchStatus, applicationData = '') =>
      ask('branchReport', { xid, branchId, status, applicationData, resourceId: '', branchType: BranchType.AT }),
    lockable: async (resourceId: string, lockKey: string, xid = '') =>
      (await ask('lockQuery', { xid, branchType: BranchType.AT, resourceId, lockKey, applicationData: '' })).lockable,
    commit: async (xid: string) => (await ask('globalCommit', { xid, extraData: '' })).status,
    rollback: async (xid: string) => (await ask('globalRollback', { xid, extraData: '' })).status,
    status: async (xid: string) => (await ask('globalStatus', { xid, extraData: '' })).status,
    close: () => channel.close(),
  };
  return peer;
}
