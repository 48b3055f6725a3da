import assert from 'node:assert/strict';
import type { DubboVersion } from '../servers/dubbo.js';

/** One value, as each side writes it. Neither side ever echoes: each checks what it got, and sends its own. */
export interface ValueCase {
  name: string;
  /** The declared Java type. */
  type: string;
  /** A Java expression. It may use the methods of Make.java. */
  java: string;
  /** What Node receives. */
  js: unknown;
  /** What Node sends, if not `js`. */
  send?: unknown;
  /** What Java receives from Node, if not `java`. */
  seen?: string;
  /** Objects that Node shares after this value reach Java as copies: before 3.3 it would miscount the references. */
  endsSharing?: true;
  /** What equality does not show. */
  alsoHolds?: (received: any) => void;
  /** What Node sends in a generic call, if not the same. */
  sendGeneric?: unknown;
  /** What Node's generic call returns, if not `js`. */
  generic?: unknown;
  /** What Java makes of it in a field depends on its version. */
  notInField?: boolean;
  /** Why a generic call is left out. */
  notGeneric?: string;
  /** The versions that cannot carry it even from Java to Java. */
  notIn?: DubboVersion[];
}

type Row = [name: string, java: string, js: unknown, more?: Partial<ValueCase>];
const of = (type: string, ...rows: Row[]): ValueCase[] =>
  rows.map(([name, java, js, more]) => ({ name, type, java, js, ...more }));
/** A java.time value, by the ISO text that both sides read. */
const time = (type: string, text: string, more?: Partial<ValueCase>) =>
  of(type, [`${type} ${text}`, `${type}.parse("${text}")`, text, more]);

const counting = (length: number) => Uint8Array.from({ length }, (_, at) => at % 251);
const item = { sku: 'A-1', count: 2, price: '19.90' };
const javaItem = 'Item.of("A-1", 2, "19.90")';
const family = { name: 'root', parent: null, children: [] as unknown[] };
family.children.push({ name: 'leaf', parent: family, children: [] });
// Java leaves a null public field out of a generic result.
const rootless = { name: 'root', children: [] as unknown[] };
rootless.children.push({ name: 'leaf', parent: rootless, children: [] });
const uuid = '123e4567-e89b-12d3-a456-426614174000';
/** Hessian has no form for the element's class, so it changes from Java to Java too. */
const widenedTo = (java: string) => ({
  seen: `(List) list(${java})`,
  notInField: true,
  notGeneric: 'Java converts it back',
});
const typedOnly = { notGeneric: 'Java has no generic form for it' };
const expanded = { notGeneric: 'Java takes it apart through its getters' };

/** The last and first number of each of Hessian's forms. */
const intEdges = [
  0,
  -16,
  -17,
  47,
  48,
  -2048,
  -2049,
  2047,
  2048,
  -262144,
  -262145,
  262143,
  262144,
  -(2 ** 31),
  2 ** 31 - 1,
];
const longEdges = [...intEdges, -8, -9, 15, 16, 2 ** 31, -(2 ** 31) - 1].map(BigInt);
const doubleEdges = [
  0, 1, -1, 127, 128, -128, -129, 32767, 32768, -32769, 0.001, 0.009, 4.35, 2147483.647, 2147483.648,
];
const stringLengths = [31, 32, 1023, 1024, 32767, 32768, 32769, 65536];
const byteLengths = [15, 16, 1023, 1024, 4093, 4094, 8189, 8190, 65535, 65536];

// prettier-ignore
export const valueCases: ValueCase[] = [
  ...of('boolean', ['true', 'true', true], ['false', 'false', false]),
  ...of('byte', ['least byte', '(byte) -128', -128], ['greatest byte', '(byte) 127', 127]),
  ...of('short', ['least short', '(short) -32768', -32768], ['greatest short', '(short) 32767', 32767]),
  ...of('int', ['least int', 'Integer.MIN_VALUE', -(2 ** 31)], ['greatest int', 'Integer.MAX_VALUE', 2 ** 31 - 1]),
  ...of('long',
    ['small long', '7L', 7n],
    ['long past 2^53', '9007199254740993L', 9007199254740993n],
    ['least long', 'Long.MIN_VALUE', -(2n ** 63n)],
    ['greatest long', 'Long.MAX_VALUE', 2n ** 63n - 1n],
    ['long sent as text', '42L', 42n, { send: '42' }],
    ['long sent as a number', '42L', 42n, { send: 42 }]),
  ...of('float',
    ['float 0.1', '0.1f', 0.1],
    ['greatest float', 'Float.MAX_VALUE', 3.4028235e38],
    ['least float', 'Float.MIN_VALUE', 1.4013e-45, { generic: 1.4e-45 }]),
  ...of('double',
    ['double 0.1 + 0.2', '0.1 + 0.2', 0.1 + 0.2],
    ['whole double', '3.0', 3],
    ['greatest double', 'Double.MAX_VALUE', Number.MAX_VALUE],
    ['least double', 'Double.MIN_VALUE', Number.MIN_VALUE],
    ['NaN', 'Double.NaN', NaN],
    ['negative infinity', 'Double.NEGATIVE_INFINITY', -Infinity]),
  ...of('char', ['char', "'好'", '好']),
  ...of('Boolean', ['boxed boolean', 'true', true]),
  ...of('Byte', ['boxed byte', '(byte) -1', -1]),
  ...of('Short', ['boxed short', '(short) 300', 300]),
  ...of('Integer', ['boxed int', '70000', 70000]),
  ...of('Long', ['boxed long', '1L', 1n]),
  ...of('Float', ['boxed float', '1.1f', 1.1]),
  ...of('Double', ['boxed double', '2.0', 2]),
  ...of('Character', ['boxed char', "'x'", 'x']),

  ...of('String',
    ['empty string', '""', ''],
    ['emoji', '"ok🙂好"', 'ok🙂好'],
    ['NUL and a lone surrogate', '"a\\0b" + (char) 0xd800', 'a\0b\ud800'],
    ['emoji across a chunk', '"x".repeat(32767) + "🙂好".repeat(20000)', 'x'.repeat(32767) + '🙂好'.repeat(20000)]),
  ...of('BigInteger',
    ['BigInteger zero', 'BigInteger.ZERO', 0n],
    ['BigInteger with a top bit', 'new BigInteger("4294967295")', 4294967295n],
    ['huge negative BigInteger', 'BigInteger.TEN.pow(40).negate()', -(10n ** 40n)]),
  ...of('BigDecimal',
    ['decimal keeps its scale', 'new BigDecimal("19.90")', '19.90'],
    ['long decimal', 'new BigDecimal("-12345678901234567890.000000000000000001")', '-12345678901234567890.000000000000000001'],
    ['decimal with a negative scale', 'new BigDecimal("1E+3")', '1E+3']),
  ...of('UUID', ['UUID', `UUID.fromString("${uuid}")`, uuid, { ...expanded, endsSharing: true }]),

  ...of('Date',
    ['date', 'new Date(1700000000123L)', new Date(1700000000123)],
    ['date before 1970', 'Date.from(Instant.parse("1962-05-01T00:00:00Z"))', new Date('1962-05-01T00:00:00Z')],
    ['date in 9999', 'Date.from(Instant.parse("9999-12-31T23:59:00Z"))', new Date('9999-12-31T23:59:00Z')]),
  ...of('java.sql.Timestamp', ['Timestamp', 'new java.sql.Timestamp(1700000000123L)', new Date(1700000000123), typedOnly]),
  ...of('Calendar', ['Calendar', 'with(Calendar.getInstance(), it -> it.setTimeInMillis(5))', new Date(5), typedOnly]),
  ...time('LocalDate', '2024-02-29'),
  ...time('LocalDate', '0001-01-01'),
  ...time('LocalTime', '23:59:59.999999999'),
  ...time('LocalDateTime', '2024-02-29T10:15:30.120'),
  ...of('LocalDateTime', ['midnight', 'LocalDateTime.of(2024, 1, 1, 0, 0)', '2024-01-01T00:00:00', { generic: '2024-01-01T00:00' }]),
  ...time('Instant', '1969-12-31T23:59:59.000000001Z', expanded),
  ...time('OffsetDateTime', '2024-02-29T10:15:30-03:30', expanded),
  ...time('OffsetTime', '10:15:30+05:45', expanded),
  ...time('ZonedDateTime', '2024-10-27T02:30:00+01:00[Europe/Paris]', expanded),
  ...time('Duration', 'PT-1H-0.5S', expanded),
  ...time('Period', 'P1Y-2M3D', expanded),
  ...time('Year', '2024', expanded),
  ...time('YearMonth', '2024-02', expanded),
  ...time('MonthDay', '--02-29', expanded),
  ...of('ZoneId', ['ZoneId', 'ZoneId.of("Asia/Shanghai")', 'Asia/Shanghai', expanded]),
  ...of('ZoneOffset', ['ZoneOffset', 'ZoneOffset.of("-03:30")', '-03:30', expanded]),

  ...of('byte[]', ['no bytes', 'new byte[0]', new Uint8Array()], ['bytes in chunks', 'counting(200000)', counting(200000)]),
  ...of('Status', ['enum by its name', 'Status.PAID', 'PAID'], ['enum constant with a body', 'Status.SHIPPED', 'SHIPPED']),

  ...of('int[]', ['ints at each change of form', `new int[] {${intEdges}}`, intEdges]),
  ...of('long[]', ['longs at each change of form', `new long[] {${longEdges.map((each) => `${each}L`)}}`, longEdges]),
  ...of('double[]', ['doubles at each change of form', `new double[] {${doubleEdges}}`, doubleEdges]),
  ...of('String[]', ['strings at each change of form', `new String[] {${stringLengths.map((length) => `"é".repeat(${length})`)}}`, stringLengths.map((length) => 'é'.repeat(length))]),
  ...of('byte[][]', ['bytes at each change of form', `new byte[][] {${byteLengths.map((length) => `counting(${length})`)}}`, byteLengths.map(counting)]),
  ...of('short[]', ['short array', 'new short[] {-1, 300}', [-1, 300]]),
  ...of('float[]', ['float array', 'new float[] {0.1f}', [0.1], { generic: [Math.fround(0.1)] }]),
  ...of('boolean[]', ['boolean array', 'new boolean[] {true, false}', [true, false]]),
  ...of('char[]', ['char array', "new char[] {'a', '好'}", ['a', '好'], { generic: 'a好' }]),
  ...of('int[][]', ['array of arrays', 'new int[][] {{1}, {}, null}', [[1], [], null]]),
  ...of('Long[]', ['boxed array', 'new Long[] {1L, null}', [1n, null]]),
  ...of('Item[]', ['object array', `new Item[] {${javaItem}, null}`, [item, null]]),

  ...of('List<Long>', ['list of small longs', 'list(1L, null, Long.MAX_VALUE)', [1n, null, 2n ** 63n - 1n]], ['empty list', 'list()', []]),
  ...of('List<Double>', ['list of whole doubles', 'list(1.0, 2.5)', [1, 2.5]]),
  ...of('List<Short>', ['list of shorts', 'list((short) 1)', [1], widenedTo('1')]),
  ...of('List<Byte>', ['list of bytes', 'list((byte) 1)', [1], widenedTo('1')]),
  ...of('List<Float>', ['list of floats', 'list(0.1f)', [0.1], widenedTo('0.1')]),
  ...of('List<Character>', ['list of chars', "list('a')", ['a'], widenedTo('"a"')]),
  ...of('List<String>',
    ['Arrays.asList', 'Arrays.asList("a", "b")', ['a', 'b']],
    ['unmodifiable list', 'Collections.unmodifiableList(list("a"))', ['a']],
    ['List.of', 'List.of("a", "b", "c")', ['a', 'b', 'c'], { notIn: ['2.7', '3.2'] }]),
  ...of('LinkedList<Integer>', ['LinkedList', 'new LinkedList<>(list(1, 2))', [1, 2]]),
  ...of('Collection<Status>', ['collection of enums', 'list(Status.NEW, Status.PAID, Status.NEW)', ['NEW', 'PAID', 'NEW']]),
  ...of('List<List<BigDecimal>>', ['list of lists', 'list(list(new BigDecimal("0.10")), list(), null)', [['0.10'], [], null]]),
  ...of('Set<Long>', ['set of longs', 'set(1L, 2L)', new Set([1n, 2n])]),
  ...of('EnumSet<Status>', ['EnumSet', 'EnumSet.of(Status.PAID)', new Set(['PAID']), typedOnly]),
  ...of('Locale', ['Locale', 'Locale.CHINA', 'zh_CN', typedOnly]),
  ...of('TreeSet<String>', ['TreeSet', 'new TreeSet<>(set("b", "a"))', new Set(['a', 'b'])]),
  ...of('Map<String, Long>',
    ['map with text keys', 'map("a", 1L, "", null)', { a: 1n, '': null }],
    ['empty map', 'map()', {}],
    ['__proto__ as a key', 'map("__proto__", 1L)', Object.fromEntries([['__proto__', 1n]])]),
  ...of('TreeMap<String, Integer>', ['TreeMap', 'new TreeMap<>(Map.of("a", 1))', { a: 1 }, { notGeneric: '2.7 makes a HashMap of it' }]),
  ...of('Map<Long, List<Item>>', ['map of longs to lists', `map(1L, list(${javaItem}), Long.MIN_VALUE, list())`, new Map([[1n, [item]], [-(2n ** 63n), []]])]),
  ...of('Map<Status, Date>', ['map with enum keys', 'map(Status.PAID, new Date(1))', new Map([['PAID', new Date(1)]]), { generic: { PAID: new Date(1) } }]),

  ...of('Item',
    ['object', javaItem, item],
    ['object with null fields', 'new Item()', { sku: null, count: 0, price: null }, { send: { count: 0 } }]),
  ...of('Small', ['small numbers in fields', 'with(new Small(), it -> { it.plainByte = -1; it.boxedByte = 2; it.plainShort = -300; it.boxedShort = 400; })',
    { plainByte: -1, boxedByte: 2, plainShort: -300, boxedShort: 400 }]),
  ...of('Order', ['inherited fields',
    `with(new Order(), it -> { it.id = 5; it.status = Status.PAID; it.due = LocalDate.of(2024, 3, 1); it.placed = LocalDateTime.of(2024, 2, 29, 23, 30, 1); it.items = list(${javaItem}); it.ranks = map(1L, 2L); })`,
    { id: 5n, status: 'PAID', due: '2024-03-01', placed: '2024-02-29T23:30:01', items: [item], ranks: new Map([[1n, 2n]]) }]),
  ...of('Payment', ['subclass', 'with(new Card(), it -> { it.cents = 5; it.holder = "Ann"; })', { $class: 'interop.Model$Card', cents: 5n, holder: 'Ann' },
    { sendGeneric: { class: 'interop.Model$Card', cents: 5n, holder: 'Ann' }, generic: { cents: 5n, holder: 'Ann' } }]),
  ...of('Page<Item>', ['generic class', `with(new Page<Item>(), it -> { it.total = 1; it.rows = list(${javaItem}); })`, { total: 1n, rows: [item] },
    { sendGeneric: { total: 1n, rows: [{ class: 'interop.Item', ...item }] } }]),
  ...of('Page<Long>', ['generic class of longs', 'with(new Page<Long>(), it -> it.rows = list(1L))', { total: 0n, rows: [1n] }]),
  ...of('Point', ['record', 'new Point(1, 2L)', { x: 1, y: 2n }, { notIn: ['2.7', '3.2'], notGeneric: 'Java finds no getters on it' }]),
  ...of('List<Item>', ['shared object', `twice(${javaItem})`, [item, item], { alsoHolds: ([first, second]) => assert.equal(first, second) }]),
  ...of('Tree', ['cycle', 'family()', family, { generic: rootless, alsoHolds: (root) => assert.equal(root.children[0].parent, root) }]),

  ...['Boolean', 'Integer', 'Long', 'Double', 'Character', 'String', 'BigInteger', 'BigDecimal', 'Date', 'LocalDate', 'Instant', 'byte[]', 'int[]', 'Status', 'List<Long>', 'Set<Long>', 'Map<String, Long>', 'Item', 'Object']
    .flatMap((type) => of(type, [`null ${type}`, 'null', null])),

  ...of('Object',
    ['int as Object', '5', 5],
    ['long as Object', '5L', 5n],
    ['double as Object', '0.5', 0.5],
    ['whole double as Object', '2.0', 2, { seen: '2' }],
    ['number past int as Object', '3e9', 3e9],
    ['BigInteger as Object', 'BigInteger.TWO.pow(70)', 2n ** 70n],
    ['decimal as Object', 'new BigDecimal("19.90")', '19.90', { seen: '"19.90"' }],
    ['date as Object', 'new Date(5)', new Date(5)],
    ['LocalDate as Object', 'LocalDate.of(2024, 2, 29)', '2024-02-29', { seen: '"2024-02-29"' }],
    ['bytes as Object', 'counting(3)', counting(3)],
    ['set as Object', 'set("a")', new Set(['a']), { notGeneric: 'Java makes a list of it' }],
    ['map with an emoji as Object', 'map("text", "ok🙂好", "count", 5, "more", list(true, null))', { text: 'ok🙂好', count: 5, more: [true, null] }],
    ['map with long keys as Object', 'map(1L, "a")', new Map([[1n, 'a']])],
    ['object as Object', javaItem, item, { seen: 'map("sku", "A-1", "count", 2, "price", "19.90")' }]),
];
