import { erasedName, formatType, objectType, type ClassType, type JavaType } from './signature.js';

/** Hands out names, each once. */
export class Names {
  readonly #taken: Set<string>;

  constructor(reserved: readonly string[]) {
    this.#taken = new Set(reserved);
  }

  /** The first candidate that is free, or else the last with a number. */
  take(candidates: readonly string[]): string {
    let name = candidates.find((each) => !this.#taken.has(each));
    for (let number = 2; name === undefined || this.#taken.has(name); number++) name = `${candidates.at(-1)}${number}`;
    this.#taken.add(name);
    return name;
  }
}

/** Shortest first: `PageOfItem`, then with the outer class or the package in front. Each is an identifier. */
export function namesFor({ name, args }: ClassType): string[] {
  const parts = name.split(/[.$]/).filter(Boolean).map(capitalised);
  const telling = args.some((each) => formatType(each) !== objectType.name);
  const suffix = telling ? `Of${args.map(shortName).join('And')}` : '';
  return (parts.length > 0 ? parts : ['']).map((_, index) => identifier(parts.slice(-index - 1).join('') + suffix));
}

/** For each method, the keys that would suit it. An overload is named for its parameters: `findByStringAndInt`. */
export function overloadKeys(methods: readonly { name: string; parameters: readonly JavaType[] }[]): string[][] {
  const plain = methods.map(({ name, parameters }) => {
    const isAlone = methods.filter((other) => other.name === name).length === 1;
    return isAlone || parameters.length === 0 ? name : `${name}By${parameters.map(erasedShortName).join('And')}`;
  });
  return methods.map(({ name, parameters }, index) => {
    const key = plain[index]!;
    if (plain.indexOf(key) === plain.lastIndexOf(key)) return [key];
    const marked = parameters.map((each) => (isBox(each) ? 'Boxed' : '') + erasedShortName(each));
    return [`${name}By${marked.join('And')}`];
  });
}

function isBox(type: JavaType): boolean {
  return /^java\.lang\.(?:Boolean|Byte|Short|Long|Float|Double)\b/.test(erasedName(type));
}

function erasedShortName(type: JavaType): string {
  return type.kind === 'array' ? `${erasedShortName(type.element)}Array` : capitalised(type.name.split(/[.$]/).at(-1)!);
}

function shortName(type: JavaType): string {
  if (type.kind === 'array') return `${shortName(type.element)}Array`;
  return type.kind === 'class' ? namesFor(type)[0]! : type.name;
}

function capitalised(word: string): string {
  return word.replace(/^./u, (first) => first.toUpperCase());
}

/** No keyword starts with a capital, so a name that does is none. */
function identifier(text: string): string {
  const letters = capitalised(text.replace(/[^\p{ID_Continue}]/gu, ''));
  return /^\p{ID_Start}/u.test(letters) ? letters : `Class${letters}`;
}
