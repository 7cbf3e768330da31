import { dayOfYear, MONTH_NAMES, WEEKDAY_NAMES } from './calendar.js';
import { type LayoutPart, splitLayout } from './layout.js';
import { offsetText, pad, type Time } from './time.js';

/** Go's `Time.Format`. */
export function formatTime(time: Time, layout: string): string {
  const fields = fieldTexts(time);
  return splitLayout(layout)
    .map((part) => (part.kind === 'field' ? fields[part.text] : formatPart(time, part)))
    .join('');
}

function formatPart(time: Time, { kind, text }: LayoutPart): string {
  if (kind === 'fraction') {
    const digits = pad(time.nanos, 9).slice(0, text.length - 1);
    const shown = text[1] === '9' ? digits.replace(/0+$/, '') : digits;
    return shown && text[0] + shown;
  }
  if (kind !== 'offset') return text;
  if (text[0] === 'Z' && time.offsetSeconds === 0) return 'Z';
  const separator = text.includes(':') ? ':' : '';
  const full = offsetText(time.offsetSeconds, separator) + separator + pad(Math.abs(time.offsetSeconds) % 60);
  return full.slice(0, text.length);
}

function fieldTexts(time: Time): Record<string, string | number | undefined> {
  const civil = time.civil();
  const { year, month, day, hour, minute, second, weekday } = civil;
  const hour12 = hour % 12 || 12;
  return {
    2006: pad(year, 4),
    '06': pad(year % 100),
    January: MONTH_NAMES[month - 1],
    Jan: MONTH_NAMES[month - 1]?.slice(0, 3),
    1: month,
    '01': pad(month),
    Monday: WEEKDAY_NAMES[weekday],
    Mon: WEEKDAY_NAMES[weekday]?.slice(0, 3),
    2: day,
    _2: String(day).padStart(2),
    '02': pad(day),
    __2: String(dayOfYear(civil)).padStart(3),
    '002': pad(dayOfYear(civil), 3),
    15: pad(hour),
    3: hour12,
    '03': pad(hour12),
    4: minute,
    '04': pad(minute),
    5: second,
    '05': pad(second),
    PM: hour < 12 ? 'AM' : 'PM',
    pm: hour < 12 ? 'am' : 'pm',
    MST: time.zoneName(),
  };
}
