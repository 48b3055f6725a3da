import { invalidEntry, type Entry } from './entry.js';

/** Stops a few keys that each name the next many times from filling the memory. */
const mostPlaceholders = 1000;

/** An entry's value with each `${name}` and `${name:default}` replaced. Both parts may nest; `\${` is a plain `${`. */
export function fillPlaceholders(entry: Entry, find: (name: string) => Entry | undefined): string {
  let budget = mostPlaceholders;

  function valueOf(owner: Entry, trail: readonly Entry[]): string {
    if (owner.value.includes('\uFFFD')) throw invalidEntry(owner, 'is not UTF-8 text. Save the file as UTF-8.');
    if (trail.includes(owner)) {
      throw invalidEntry(owner, `refers to itself: ${[...trail, owner].map(({ key }) => key).join(' > ')}.`);
    }
    return fill(owner.value, owner, [...trail, owner]);
  }

  function fill(text: string, owner: Entry, trail: readonly Entry[]): string {
    let filled = '';
    for (let found = firstPlaceholder(text); found; found = firstPlaceholder(text)) {
      if (budget-- === 0) throw invalidEntry(entry, `needs more than ${mostPlaceholders} placeholders.`);
      const name = fill(found.name, owner, trail).trim();
      const named = find(name);
      if (!named && found.fallback === undefined) {
        throw invalidEntry(owner, `needs ${name}, which is not set. Set it, or write \${${name}:default}.`);
      }
      filled += unescape(found.before) + (named ? valueOf(named, trail) : fill(found.fallback!, owner, trail));
      text = found.after;
    }
    return filled + unescape(text);
  }

  return valueOf(entry, []);
}

function firstPlaceholder(text: string) {
  const start = text.search(/(?<!\\)\$\{/);
  if (start < 0) return undefined;
  let colon: number | undefined;
  for (let at = start + 2, depth = 1; at < text.length; at++) {
    if (text[at] === ':' && depth === 1) colon ??= at;
    if (text[at] === '{') depth++;
    if (text[at] === '}' && --depth === 0) {
      const fallback = colon === undefined ? undefined : text.slice(colon + 1, at);
      return {
        before: text.slice(0, start),
        name: text.slice(start + 2, colon ?? at),
        fallback,
        after: text.slice(at + 1),
      };
    }
  }
  return undefined;
}

function unescape(text: string): string {
  return text.replaceAll('\\${', '${');
}
