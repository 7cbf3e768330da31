export interface CivilTime {
  year: number;
  /** 1 to 12. */
  month: number;
  day: number;
  hour: number;
  minute: number;
  second: number;
}

export const SECONDS_PER_DAY = 86_400;
export const MONTH_NAMES =
  'January February March April May June July August September October November December'.split(' ');
export const WEEKDAY_NAMES = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');

const SECONDS_PER_400_YEARS = 146_097 * SECONDS_PER_DAY;

/** Seconds since 1970 if the fields were UTC. Fields out of range carry over. */
export function civilToSeconds({ year, month, day, hour, minute, second }: CivilTime): number {
  // Date.UTC reads years below 100 as 19xx, so step one whole calendar cycle away and back.
  return Date.UTC(year + 400, month - 1, day, hour, minute, second) / 1000 - SECONDS_PER_400_YEARS;
}

/** Each of Date's getters is a call out of compiled code, and a log stays on one day for long. */
let lastDay = dayOf(0);

function dayOf(number: number): {
  number: number;
  year: number;
  month: number;
  day: number;
  weekday: number;
} {
  const date = new Date(number * SECONDS_PER_DAY * 1000);
  const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()];
  return { number, year, month, day, weekday: date.getUTCDay() };
}

export function secondsToCivil(seconds: number): CivilTime & { weekday: number } {
  const number = Math.floor(seconds / SECONDS_PER_DAY);
  if (number !== lastDay.number) lastDay = dayOf(number);
  const { year, month, day, weekday } = lastDay;
  const rest = (seconds - number * SECONDS_PER_DAY) | 0;
  return {
    year,
    month,
    day,
    hour: (rest / 3600) | 0,
    minute: ((rest / 60) | 0) % 60,
    second: rest % 60,
    weekday,
  };
}

export function daysInMonth(year: number, month: number): number {
  if (month === 2) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

export function dayOfYear({ year, month, day }: CivilTime): number {
  let days = day;
  for (let earlier = 1; earlier < month; earlier++) days += daysInMonth(year, earlier);
  return days;
}
