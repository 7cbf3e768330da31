const WHOLE = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const FINE = new Intl.NumberFormat('en', { maximumFractionDigits: 1 });
const COMPACT = new Intl.NumberFormat('en', { notation: 'compact' });
const REGIONS = new Intl.DisplayNames('en', { type: 'region' });
const UNITS = [
  ['d', 86_400],
  ['h', 3600],
  ['min', 60],
  ['s', 1],
] as const;

export const whole = (value: number): string => WHOLE.format(value);
export const fine = (value: number): string => FINE.format(value);
export const compact = (value: number): string => COMPACT.format(value);

export function counted(count: number, noun: string): string {
  return `${whole(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** Such as "3 h 59 min", in at most `parts` neighbouring units. */
export function duration(seconds: number, parts = 2): string {
  const total = Math.max(0, Math.round(seconds));
  const first = UNITS.findIndex(([, size]) => total >= size);
  if (first < 0) return '0 s';
  return UNITS.map(([name, size], i) => ({
    name,
    count: Math.floor((total % (UNITS[i - 1]?.[1] ?? Infinity)) / size),
  }))
    .slice(first, first + parts)
    .filter(({ count }) => count > 0)
    .map(({ name, count }) => `${whole(count)} ${name}`)
    .join(' ');
}

export function ago(seconds: number): string {
  return seconds < 5 ? 'just now' : `${duration(seconds, 1)} ago`;
}

function timeFormat(options: Intl.DateTimeFormatOptions): (time: string | number) => string {
  const format = new Intl.DateTimeFormat('en', { hourCycle: 'h23', ...options });
  return (time) => (Number.isNaN(new Date(time).getTime()) ? String(time) : format.format(new Date(time)));
}

export const minuteOf = timeFormat({ timeStyle: 'short' });
export const secondOf = timeFormat({ timeStyle: 'medium' });
export const dayOf = timeFormat({ month: 'short', day: 'numeric' });
export const monthOf = timeFormat({ month: 'short', year: 'numeric' });
export const dateOf = timeFormat({ dateStyle: 'medium' });
export const momentOf = timeFormat({ dateStyle: 'medium', timeStyle: 'long' });

export function countryName(code: string): string {
  return (/^[A-Z]{2}$/.test(code) && REGIONS.of(code)) || code;
}
