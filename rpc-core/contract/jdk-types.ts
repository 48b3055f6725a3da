import { t } from './t.js';
import { Type } from './type.js';

const words = (text: string) => text.split(' ');
const inPackage = (name: string, classes: string) => words(classes).map((each) => `${name}.${each}`);

const scalars = Object.values(t).filter((each): each is Extract<typeof each, Type> => each instanceof Type);

const plainTypes = new Map(
  [
    ...scalars,
    ...scalars.map((each) => each.boxed()),
    ...[...inPackage('java.sql', 'Date Time Timestamp'), 'java.util.Calendar'].map((name) => t.date.as(name)),
    ...['java.util.Locale', 'java.lang.CharSequence'].map((name) => t.string.as(name)),
    ...[...inPackage('java.lang', 'Object Number Comparable'), 'java.io.Serializable'].map((name) => t.any().as(name)),
    t.enum('java.time.DayOfWeek', words('MONDAY TUESDAY WEDNESDAY THURSDAY FRIDAY SATURDAY SUNDAY')),
    t.enum(
      'java.time.Month',
      words('JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER'),
    ),
    t.enum('java.util.concurrent.TimeUnit', words('NANOSECONDS MICROSECONDS MILLISECONDS SECONDS MINUTES HOURS DAYS')),
    t.enum('java.math.RoundingMode', words('UP DOWN CEILING FLOOR HALF_UP HALF_DOWN HALF_EVEN UNNECESSARY')),
  ].map((type): [string, Type] => [type.javaClass, type]),
);

const lists = [
  'java.lang.Iterable',
  ...inPackage('java.util', 'Collection List ArrayList LinkedList Vector Stack Queue Deque ArrayDeque'),
  ...inPackage('java.util.concurrent', 'CopyOnWriteArrayList ConcurrentLinkedQueue'),
];
const sets = [
  ...inPackage('java.util', 'Set HashSet LinkedHashSet SortedSet NavigableSet TreeSet EnumSet'),
  ...inPackage('java.util.concurrent', 'CopyOnWriteArraySet ConcurrentSkipListSet'),
];
const maps = [
  ...inPackage('java.util', 'Map HashMap LinkedHashMap SortedMap NavigableMap TreeMap Hashtable Properties'),
  ...inPackage('java.util.concurrent', 'ConcurrentMap ConcurrentHashMap ConcurrentSkipListMap'),
];

export function isCollection(className: string): boolean {
  return [lists, sets, maps].some((names) => names.includes(className));
}

/** The contract type of a primitive or a class of the JDK, nullable as in Java; undefined if it has none. */
export function jdkType(className: string, argument: (index: number) => Type): Type | undefined {
  if (lists.includes(className)) return t.list(argument(0)).as(className).nullable();
  if (sets.includes(className)) return t.set(argument(0)).as(className).nullable();
  if (maps.includes(className)) {
    const [key, value] = [argument(0), argument(1)];
    return (key.javaClass === t.string.javaClass ? t.record(value) : t.map(key, value)).as(className).nullable();
  }
  // As in `Result<Void>`, which holds nothing but null.
  if (className === 'java.lang.Void') return t.any().as(className);
  const plain = plainTypes.get(className);
  return className.includes('.') ? plain?.nullable() : plain;
}

export function arrayOf(element: Type): Type {
  return (element.javaClass === 'byte' ? t.bytes : t.array(element)).nullable();
}
