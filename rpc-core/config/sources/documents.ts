import { Comment, Pair, parseLines } from 'dot-properties';
import { isAlias, isMap, isScalar, isSeq, LineCounter, parseAllDocuments, type Document } from 'yaml';
import { invalidConfig, type Entry } from '../entry.js';

/** The entries of one part of a file, strongest first. Spring separates parts by `---`, or `#---` in properties. */
export type Part = readonly Entry[];

/** A line's indent, key and separator. Text that was copied from a web page has look-alike spaces there. */
const beforeValue = /^(?:-|[^\S\n])*(?:[^\s:=]+[^\S\n]*[:=][^\S\n]*)?/gm;

/** Reads YAML if `name` ends so, else Java properties. Every value stays the text that was written. */
export function parseParts(text: string, name: string, label = name): Part[] {
  const clean = text
    .replace(/^\uFEFF/, '')
    .replace(/\r\n?/g, '\n')
    .replace(beforeValue, (start) => start.replace(/[\u00a0\u3000]/g, ' '));
  return /\.ya?ml$/i.test(name) ? parseYaml(clean, label) : parseProperties(clean, label);
}

function parseProperties(text: string, label: string): Part[] {
  const parts: Entry[][] = [[]];
  let line = 1;
  let counted = 0;
  for (const node of parseLines(text, true)) {
    for (; counted < node.range[0]; counted++) if (text[counted] === '\n') line++;
    if (node instanceof Pair)
      parts.at(-1)!.push({ key: dotted(node.key), value: node.value, origin: `${label}:${line}` });
    else if (node instanceof Comment && /^[#!]---\s*$/.test(node.comment)) parts.push([]);
  }
  return parts.map((part) => part.reverse());
}

/** Aliases can multiply a small file, or lead back to themselves. */
const mostNodes = 100_000;
const deepest = 64;

function parseYaml(text: string, label: string): Part[] {
  const lineCounter = new LineCounter();
  const at = (offset = 0) => `${label}:${lineCounter.linePos(offset).line}`;
  const options = { schema: 'failsafe', lineCounter, prettyErrors: false, logLevel: 'silent' } as const;
  return parseAllDocuments(text, options).map((document) => {
    const [error] = document.errors;
    // The parser's own message may quote the file, and so a password.
    if (error) throw notYaml(at(error.pos[0]), error.code.toLowerCase().replaceAll('_', ' '));
    const { contents } = document;
    if (contents && !isMap(contents) && scalarText(contents) !== '') {
      throw notYaml(at(contents.range[0]), 'expected lines of "key: value"');
    }
    return flatten(document, at);
  });
}

function flatten(document: Document.Parsed, at: (offset?: number) => string): Entry[] {
  const entries: Entry[] = [];
  let budget = mostNodes;

  function resolve(node: unknown, origin: string): unknown {
    if (budget-- <= 0) throw notYaml(origin, `it expands to more than ${mostNodes} values`);
    if (!isAlias(node)) return node;
    const target = node.resolve(document);
    if (!target) throw notYaml(origin, 'an alias has no anchor; quote a value that starts with *');
    return target;
  }

  function visit(written: unknown, key: string, origin: string, depth: number): void {
    if (depth > deepest) throw notYaml(origin, `it nests more than ${deepest} deep`);
    const node = resolve(written, origin);
    if (isMap(node)) {
      const merges = (pair: { key: unknown }) => Number(scalarText(pair.key) === '<<');
      for (const pair of [...node.items].sort((a, b) => merges(a) - merges(b))) {
        const line = isScalar(pair.key) ? at(pair.key.range?.[0]) : origin;
        const values = merges(pair) && isSeq(pair.value) ? pair.value.items : [pair.value];
        const inner = merges(pair) ? key : `${key && `${key}.`}${scalarText(pair.key)}`;
        for (const value of values) visit(value, inner, line, depth + 1);
      }
    } else if (isSeq(node)) {
      const items = node.items.map((item) => resolve(item, origin));
      if (items.every(isScalar)) entries.push({ key: dotted(key), value: items.map(scalarText).join(','), origin });
      else items.forEach((item, index) => visit(item, `${key}.${index}`, origin, depth + 1));
    } else if (key !== '') {
      entries.push({ key: dotted(key), value: scalarText(node), origin });
    }
  }

  visit(document.contents, '', at(), 0);
  return entries;
}

function scalarText(node: unknown): string {
  if (!isScalar(node)) return '';
  const text = node.source ?? '';
  return node.type === 'PLAIN' && /^(?:~|null|Null|NULL)$/.test(text) ? '' : text;
}

/** Spring's `parameters[a.b]` is `parameters.a.b`. */
function dotted(key: string): string {
  return key.replace(/\.?\[([^\]]*)\]/g, '.$1');
}

function notYaml(origin: string, reason: string): Error {
  return invalidConfig(`${origin} cannot be read as YAML: ${reason}.`);
}
