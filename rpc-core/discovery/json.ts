// What a registry or a cache file holds was written by others: these read it without trusting its shape.

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** An object's strings, numbers and booleans, as text. Empty for anything that is no object. */
export function stringsOf(value: unknown): Record<string, string> {
  const entries = isRecord(value) ? Object.entries(value) : [];
  const scalars = entries.filter(([, each]) => ['string', 'number', 'boolean'].includes(typeof each));
  return Object.fromEntries(scalars.map(([key, each]) => [key, String(each)]));
}

export function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}
