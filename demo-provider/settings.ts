import { parseArgs } from 'node:util';

/** A provider's own arguments. Those that start with `--dubbo.` are read by Tandem. */
export function providerSettings() {
  const text = { type: 'string' } as const;
  const { values } = parseArgs({ options: { database: text, coordinator: text, instance: text }, strict: false });
  const { database, coordinator, instance = `process ${process.pid}` } = values as Record<string, string | undefined>;
  if (!database) throw new Error('Name the SQLite file with --database.');
  return { database, coordinator, instance };
}
