// The proleptic Gregorian calendar over Java's range of years, which is far wider than that of a Date.
// The calendar repeats every 400 years, so a Date can do the work within one such cycle.

const cycleYears = 400;
const cycleDays = 146_097;
const dayMs = 86_400_000;

export function daysInMonth(year: number, month: number): number {
  if (month !== 2) return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
}

export function toEpochDay(year: number, month: number, day: number): number {
  const cycles = Math.floor((year - 2000) / cycleYears);
  return Date.UTC(year - cycles * cycleYears, month - 1, day) / dayMs + cycles * cycleDays;
}

export function fromEpochDay(epochDay: number): [year: number, month: number, day: number] {
  const cycles = Math.floor(epochDay / cycleDays);
  const date = new Date((epochDay - cycles * cycleDays) * dayMs);
  return [date.getUTCFullYear() + cycles * cycleYears, date.getUTCMonth() + 1, date.getUTCDate()];
}
