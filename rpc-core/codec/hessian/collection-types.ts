// The type names on lists and maps. Java ignores type arguments, so inside a List<Set<X>> the name alone picks the class.

/** Java writes a HashMap without a name. So this name marks a JavaScript Map, which is not to arrive as an object. */
export const markedMap = 'java.util.HashMap';

/** The class that Java is to build for each interface; undefined where it builds the right one unasked. */
const implementations = new Map<string, string | undefined>([
  ...['List', 'ArrayList', 'Collection', 'Map', 'HashMap'].map((name) => [`java.util.${name}`, undefined] as const),
  ['java.lang.Iterable', undefined],
  ['java.lang.Object', undefined],
  ['java.io.Serializable', undefined],
  ['java.util.Set', 'java.util.HashSet'],
  ['java.util.SortedSet', 'java.util.TreeSet'],
  ['java.util.NavigableSet', 'java.util.TreeSet'],
  ['java.util.Queue', 'java.util.LinkedList'],
  ['java.util.Deque', 'java.util.LinkedList'],
  ['java.util.SortedMap', 'java.util.TreeMap'],
  ['java.util.NavigableMap', 'java.util.TreeMap'],
  ['java.util.concurrent.ConcurrentMap', 'java.util.concurrent.ConcurrentHashMap'],
]);

const elementNames = new Map([
  ['java.lang.String', 'string'],
  ['java.lang.Object', 'object'],
  ['java.util.Date', 'date'],
]);

const unnamed = { list: undefined, record: undefined, set: 'java.util.HashSet', map: markedMap };

export function typeName(kind: keyof typeof unnamed, javaClass: string): string | undefined {
  if (implementations.has(javaClass)) return implementations.get(javaClass) ?? unnamed[kind];
  return javaClass.endsWith('[]') ? arrayName(javaClass) : javaClass;
}

function arrayName(javaClass: string): string {
  if (javaClass.endsWith('[]')) return `[${arrayName(javaClass.slice(0, -2))}`;
  return elementNames.get(javaClass) ?? javaClass;
}

/** HashSet, Collections$UnmodifiableSet, ImmutableCollections$Set12, ConcurrentHashMap$KeySetView… */
export function namesSet(type: string): boolean {
  return !type.startsWith('[') && /Set(\d+|N|View|FromMap)?$/.test(type.slice(-20));
}
