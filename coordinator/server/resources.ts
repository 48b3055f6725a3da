import type { Channel } from '../../tx-integration/wire/channel.js';
import { BranchType } from '../../tx-integration/wire/messages.js';
import type { Caller, Participants } from '../rules/surroundings.js';
import type { StoredBranch } from '../store/transaction.js';

export interface Holder extends Caller {
  readonly channel: Channel;
}

/** After this many failures the nearest process may be the problem, and the others get their turn. */
const attemptsOnNearest = 3;

/** Which connections have registered which resources, and so where phase two can go. */
export class Resources implements Participants {
  readonly #holders = new Map<string, Set<Holder>>();
  readonly #timeoutMs: number;

  constructor(timeoutMs: number) {
    this.#timeoutMs = timeoutMs;
  }

  add(resourceId: string, holder: Holder): void {
    this.#holders.set(resourceId, (this.#holders.get(resourceId) ?? new Set<Holder>()).add(holder));
  }

  remove(resourceId: string, holder: Holder): void {
    const holders = this.#holders.get(resourceId);
    if (holders?.delete(holder) && holders.size === 0) this.#holders.delete(resourceId);
  }

  call(type: 'branchCommit' | 'branchRollback', xid: string, branch: StoredBranch, failedAttempts: number) {
    const holder = this.#choose(branch, failedAttempts);
    const { id, type: branchType, resourceId, applicationData } = branch;
    const request = { xid, branchId: BigInt(id), branchType, resourceId, applicationData };
    return holder.channel.request(type, request, this.#timeoutMs);
  }

  purgeUndoLogs(saveDays: number): void {
    for (const [resourceId, [holder]] of this.#holders)
      holder?.channel.notify('undoLogDelete', { branchType: BranchType.AT, resourceId, saveDays });
  }

  #choose({ type, resourceId, clientId }: StoredBranch, failedAttempts: number): Holder {
    const holders = this.#holders.get(resourceId) ?? [];
    if (failedAttempts < attemptsOnNearest)
      for (const holder of holders) if (holder.clientId === clientId) return holder;

    // A database is the same for all who use it. A TCC action's name is not: another application's is other code.
    const application = applicationOf(clientId);
    const ownOnly = type === BranchType.TCC;
    const distance = (holder: Holder) =>
      machineOf(holder.clientId) === machineOf(clientId) ? 0 : holder.applicationId === application ? 1 : 2;
    const nearestFirst = [...holders]
      .filter((holder) => !ownOnly || holder.applicationId === application)
      .sort((a, b) => distance(a) - distance(b));
    const chosen = nearestFirst[failedAttempts < attemptsOnNearest ? 0 : failedAttempts % nearestFirst.length];
    if (chosen) return chosen;
    throw new Error(
      `No connected process${ownOnly ? ` of ${application}` : ''} has registered ${resourceId}. Start one.`,
    );
  }
}

/** `applicationId:ip`. */
function machineOf(clientId: string): string {
  return clientId.slice(0, clientId.lastIndexOf(':'));
}

function applicationOf(clientId: string): string {
  return clientId.replace(/:(\[[^\]]*\]|[^:]*):\d+$/, '');
}
