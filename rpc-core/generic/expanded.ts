import type { PlainObject } from '../codec/values/objects.js';
import { check } from '../codec/values/scalars.js';
import { timeFormats, type TimeKind } from '../codec/values/time.js';
import type { Shape } from '../contract/type.js';

// In a generic result Java turns a UUID, and each java.time value but the three local ones, into a map of its getters.

type Fold = (getters: PlainObject) => string;

const ints =
  (kind: TimeKind, ...names: string[]): Fold =>
  (getters) =>
    timeFormats[kind].format(names.map((name) => check.int(getters[name])));

const secondsAndNanos =
  (kind: TimeKind, seconds: string): Fold =>
  (getters) =>
    timeFormats[kind].format([check.long(getters[seconds]), check.int(getters.nano)]);

const date = ints('localDate', 'year', 'monthValue', 'dayOfMonth');
const time = ints('localTime', 'hour', 'minute', 'second', 'nano');
const id = (zone: unknown) => check.zoneId((zone as PlainObject | null | undefined)?.id ?? zone);
const offsetTime: Fold = (getters) => `${time(getters)}${id(getters.offset)}`;
const hex = (half: unknown) => BigInt.asUintN(64, check.long(half)).toString(16).padStart(16, '0');

/** Gives the text of each such value. */
export const foldExpanded: Partial<Record<Shape['kind'], Fold>> = {
  localDate: date,
  localTime: time,
  localDateTime: (getters) => `${date(getters)}T${time(getters)}`,
  offsetTime,
  offsetDateTime: (getters) => `${date(getters)}T${offsetTime(getters)}`,
  zonedDateTime: (getters) => `${date(getters)}T${offsetTime(getters)}[${id(getters.zone)}]`,
  instant: secondsAndNanos('instant', 'epochSecond'),
  duration: secondsAndNanos('duration', 'seconds'),
  period: ints('period', 'years', 'months', 'days'),
  year: ints('year', 'value'),
  yearMonth: ints('yearMonth', 'year', 'monthValue'),
  monthDay: ints('monthDay', 'monthValue', 'dayOfMonth'),
  zoneId: id,
  zoneOffset: id,
  uuid: ({ mostSignificantBits, leastSignificantBits }) =>
    (hex(mostSignificantBits) + hex(leastSignificantBits)).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
  enum: ({ name }) => check.string(name),
};
