// What PostgreSQL and SQLite spell alike.

export function doubleQuoted(identifier: string): string {
  return `"${identifier.replaceAll('"', '""')}"`;
}

export function onConflictDoNothing(insert: string): string {
  return `${insert} ON CONFLICT DO NOTHING`;
}

export function onConflictDoUpdate(key: readonly string[], columns: readonly string[]): string {
  const assignments = columns.map((column) => `${column} = excluded.${column}`);
  return `ON CONFLICT (${key.join(', ')}) DO UPDATE SET ${assignments.join(', ')}`;
}
