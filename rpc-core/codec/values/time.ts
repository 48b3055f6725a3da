import { daysInMonth, fromEpochDay, toEpochDay } from './calendar.js';

/** The fields that Java keeps for a value, in order. One that is a time value itself is given as its text. */
export type Parts = readonly (number | bigint | string)[];

export interface TimeFormat<P extends Parts = Parts> {
  readonly example: string;
  /** Undefined unless the text is a value that Java can hold. */
  parse(this: void, text: string): P | undefined;
  format(this: void, parts: P): string;
}

function isoFormat<const P extends Parts>(
  example: string,
  pattern: RegExp,
  fromGroups: (...groups: string[]) => P | false,
  format: (parts: P) => string,
): TimeFormat<P> {
  const parse = (text: string) => {
    const match = pattern.exec(text);
    return (match && fromGroups(...match.slice(1))) || undefined;
  };
  return { example, parse, format };
}

const billion = 1_000_000_000n;
const pad = (value: number, width = 2) => String(value).padStart(width, '0');
const nanosOf = (fraction = '') => Number(fraction.padEnd(9, '0'));
const isDay = (year: number, month: number, day: number) =>
  month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);
const yearText = (year: number) => (year < 0 ? `-${pad(-year, 4)}` : year > 9999 ? `+${year}` : pad(year, 4));

function floorDivide(value: bigint, by: bigint): [quotient: bigint, remainder: number] {
  const remainder = ((value % by) + by) % by;
  return [(value - remainder) / by, Number(remainder)];
}

function normal<P extends Parts>({ parse, format }: TimeFormat<P>, text: string): string | undefined {
  const parts = parse(text);
  return parts && format(parts);
}

const localDate = isoFormat(
  '2024-02-29',
  /^(\d{4}|[+-]\d{4,9})-(\d\d)-(\d\d)$/,
  (year, month, day) => isDay(+year, +month, +day) && [+year, +month, +day],
  ([year, month, day]) => `${yearText(year)}-${pad(month)}-${pad(day)}`,
);

const localTime = isoFormat(
  '13:45:30',
  /^([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,9}))?)?$/,
  (hour, minute, second = '0', fraction) => [+hour, +minute, +second, nanosOf(fraction)],
  ([hour, minute, second, nano]) =>
    `${pad(hour)}:${pad(minute)}:${pad(second)}${nano === 0 ? '' : `.${pad(nano, 9).replace(/(000)+$/, '')}`}`,
);

const zoneOffset = isoFormat(
  '+08:00',
  /^(?:Z|([+-])(\d\d)(?::([0-5]\d)(?::([0-5]\d))?)?)$/,
  (sign, hours = '0', minutes = '0', seconds = '0') => {
    const total = +hours * 3600 + +minutes * 60 + +seconds;
    return total <= 18 * 3600 && [sign === '-' ? 0 - total : total];
  },
  ([total]) => {
    if (total === 0) return 'Z';
    const size = Math.abs(total);
    const seconds = size % 60 === 0 ? '' : `:${pad(size % 60)}`;
    return `${total < 0 ? '-' : '+'}${pad(Math.floor(size / 3600))}:${pad(Math.floor(size / 60) % 60)}${seconds}`;
  },
);

/** A value made of two others. */
function pair<A extends Parts, B extends Parts>(pattern: RegExp, a: TimeFormat<A>, between: string, b: TimeFormat<B>) {
  return isoFormat(
    `${a.example}${between}${b.example}`,
    pattern,
    (first, second) => {
      const parts = [normal(a, first), normal(b, second)];
      return !parts.includes(undefined) && (parts as [string, string]);
    },
    (parts) => parts.join(between),
  );
}

const localDateTime = pair(/^(.+)T(.+)$/, localDate, 'T', localTime);
const offsetTime = pair(/^([\d:.]+)(.+)$/, localTime, '', zoneOffset);
const offsetDateTime = pair(/^(.+T[\d:.]+)(.+)$/, localDateTime, '', zoneOffset);

const zoneId = isoFormat(
  'Asia/Shanghai',
  /^([A-Za-z][\w~/.+:-]{1,59})$|^(.+)$/,
  (region, offset) => {
    const id = region ?? normal(zoneOffset, offset);
    return id !== undefined && [id];
  },
  ([id]) => id,
);

const zonedDateTime = isoFormat(
  '2024-02-29T13:45:30+08:00[Asia/Shanghai]',
  /^([^[]+)(?:\[(.+)\])?$/,
  (stamp, zone) => {
    const parts = offsetDateTime.parse(stamp);
    const id = parts && normal(zoneId, zone ?? parts[1]);
    // Java would keep the local time and drop an offset that contradicts a fixed zone.
    return id !== undefined && (id === parts![1] || !zoneOffset.parse(id)) && [...parts!, id];
  },
  ([dateTime, offset, id]) => `${dateTime}${offset}${id === offset ? '' : `[${id}]`}`,
);

/** An Instant reaches one year further each way than a LocalDate. */
const [firstSecond, lastSecond] = [-31_557_014_167_219_200n, 31_556_889_864_403_199n];

const instant = isoFormat(
  '2024-02-29T05:45:30Z',
  /^(\d{4}|[+-]\d{4,10})-(\d\d)-(\d\d)T([\d:.]+)(.+)$/,
  (year, month, day, clock, zone) => {
    const [time, offset] = [localTime.parse(clock), zoneOffset.parse(zone)];
    if (!time || !offset || !isDay(+year, +month, +day)) return false;
    const ofDay = time[0] * 3600 + time[1] * 60 + time[2] - offset[0];
    const seconds = BigInt(toEpochDay(+year, +month, +day)) * 86_400n + BigInt(ofDay);
    return seconds >= firstSecond && seconds <= lastSecond && [seconds, time[3]];
  },
  ([seconds, nanos]) => {
    const [days, ofDay] = floorDivide(seconds, 86_400n);
    const time = localTime.format([Math.floor(ofDay / 3600), Math.floor(ofDay / 60) % 60, ofDay % 60, nanos]);
    return `${localDate.format(fromEpochDay(Number(days)))}T${time}Z`;
  },
);

const duration = isoFormat(
  'PT1H30M',
  /^(-)?P(?!$)(?:(-?\d+)D)?(?:T(?!$)(?:(-?\d+)H)?(?:(-?\d+)M)?(?:(-)?(\d+)(?:\.(\d{1,9}))?S)?)?$/,
  (negated, days = '0', hours = '0', minutes = '0', minus, whole = '0', fraction) => {
    const rest = (BigInt(whole) * billion + BigInt(nanosOf(fraction))) * (minus ? -1n : 1n);
    const total = ((BigInt(days) * 24n + BigInt(hours)) * 60n + BigInt(minutes)) * 60n * billion + rest;
    const parts = floorDivide(negated ? -total : total, billion);
    return BigInt.asIntN(64, parts[0]) === parts[0] && parts;
  },
  ([seconds, nanos]) => {
    const total = seconds * billion + BigInt(nanos);
    const [sign, size] = total < 0n ? ['-', -total] : ['', total];
    const whole = size / billion;
    const fraction = `.${pad(Number(size % billion), 9)}`.replace(/\.?0*$/, '');
    const amounts = [`${whole / 3600n}H`, `${(whole / 60n) % 60n}M`, `${whole % 60n}${fraction}S`];
    return `PT${withoutZeros(amounts, sign) || '0S'}`;
  },
);

const period = isoFormat(
  'P1Y2M3D',
  /^(-)?P(?!$)(?:(-?\d+)Y)?(?:(-?\d+)M)?(?:(-?\d+)W)?(?:(-?\d+)D)?$/,
  (negated, years = '0', months = '0', weeks = '0', days = '0') => {
    const parts = [+years, +months, +weeks * 7 + +days].map((amount) => (negated ? -amount : amount));
    return [...parts, +weeks, +days].every((amount) => (amount | 0) === amount) && parts;
  },
  ([years, months, days]) => `P${withoutZeros([`${years}Y`, `${months}M`, `${days}D`], '') || '0D'}`,
);

function withoutZeros(amounts: string[], sign: string): string {
  return amounts.map((amount) => (/^0[A-Z]$/.test(amount) ? '' : sign + amount)).join('');
}

const year = isoFormat(
  '2024',
  /^([+-]?\d{1,9})$/,
  (digits) => [+digits],
  ([value]) => String(value),
);

const yearMonth = isoFormat(
  '2024-02',
  /^([+-]?\d{4,9})-(0[1-9]|1[0-2])$/,
  (digits, month) => [+digits, +month],
  ([value, month]) => `${yearText(value)}-${pad(month)}`,
);

const monthDay = isoFormat(
  '--02-29',
  /^--(\d\d)-(\d\d)$/,
  (month, day) => isDay(2000, +month, +day) && [+month, +day],
  ([month, day]) => `--${pad(month)}-${pad(day)}`,
);

const formats = {
  ...{ localDate, localTime, localDateTime, offsetTime, offsetDateTime, zonedDateTime, instant },
  ...{ duration, period, year, yearMonth, monthDay, zoneId, zoneOffset },
};

export type TimeKind = keyof typeof formats;

/** The ISO text of each java.time class. */
export const timeFormats: Readonly<Record<TimeKind, TimeFormat>> = formats;
