import { pause } from '../../rpc-core/lifecycle/waiting.js';
import type { Logger } from '../../rpc-core/logger.js';
import type { Connection, Listed } from '../backend.js';
import type { Read } from './watch.js';

/** Gives each record once, in a fixed order. One that cannot be understood is left out, with one warning. */
export function tidy<T>(logger: Logger, read: Read<Listed<T>>): Read<readonly T[]> {
  let known = new Set<string>();
  return async (connection, interest) => {
    const records = new Map<string, T>();
    const problems = new Set<string>();
    for (const record of await read(connection, interest)) {
      if (!(record instanceof Error)) {
        records.set(JSON.stringify(record), record);
        continue;
      }
      problems.add(record.message);
      if (!known.has(record.message)) logger.warn({ err: record }, 'Ignoring a record in the registry');
    }
    known = problems;
    return [...records.keys()].sort().map((text) => records.get(text)!);
  };
}

/**
 * A registry that comes back empty would stop all traffic until the providers have registered again. So whoever was
 * listed before an outage stays listed after it, until seen again or for `graceMs`.
 */
export function withGrace<T>(graceMs: number, identify: (member: T) => string, read: Read<Listed<T>>): Read<Listed<T>> {
  const isMember = (record: T | Error): record is T => !(record instanceof Error);
  let lastConnection: Connection | undefined;
  let last: readonly T[] = [];
  let awaited = { members: last };

  return async (connection, interest) => {
    const listed = await read(connection, interest);
    const members = listed.filter(isMember);
    // Where our own session was resumed, those of others may still have expired in the same outage.
    const inDoubt = connection !== lastConnection && (!connection.resumed || members.length === 0);
    if (inDoubt && last.length > 0) {
      const thisOutage = (awaited = { members: last });
      void pause(graceMs, interest.signal).then(() => {
        thisOutage.members = [];
        interest.changed();
      });
    }
    lastConnection = connection;
    const present = new Set(members.map(identify));
    awaited.members = awaited.members.filter((member) => !present.has(identify(member)));
    last = [...members, ...awaited.members];
    return [...listed, ...awaited.members];
  };
}
