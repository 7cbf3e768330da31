import { type CivilTime, daysInMonth, MONTH_NAMES, WEEKDAY_NAMES } from './calendar.js';
import { type LayoutPart, splitLayout } from './layout.js';
import { Time } from './time.js';
import { Zone } from './zone.js';

/** What a date's text said. The year is 0 if it gave none. */
export interface DateFields extends CivilTime {
  nanos: number;
  offsetSeconds: number | undefined;
}

export const RFC3339 = '2006-01-02T15:04:05Z07:00';

/** Go's `time.ParseInLocation`. */
export function parseTime(text: string, layout: string = RFC3339, zone: Zone = Zone.UTC): Time | undefined {
  const fields = readDate(text, splitLayout(layout));
  return fields && toTime(fields, zone);
}

export function toTime(fields: DateFields, zone: Zone): Time {
  const { nanos, offsetSeconds } = fields;
  return offsetSeconds === undefined
    ? zone.resolve(fields, nanos)
    : Time.ofCivil(fields, nanos, offsetSeconds);
}

export function readDate(text: string, layout: readonly LayoutPart[]): DateFields | undefined {
  const reader = new DateReader(text);
  for (let i = 0; i < layout.length && !reader.failed; i++)
    reader.read(layout[i] as LayoutPart, layout[i + 1]);
  return reader.finish();
}

const lowerCase = (names: string[], length?: number): string[] =>
  names.map((name) => name.slice(0, length).toLowerCase());
const MONTHS = lowerCase(MONTH_NAMES);
const SHORT_MONTHS = lowerCase(MONTH_NAMES, 3);
const WEEKDAYS = lowerCase(WEEKDAY_NAMES);
const SHORT_WEEKDAYS = lowerCase(WEEKDAY_NAMES, 3);

class DateReader {
  failed = false;
  private position = 0;
  private afternoon: boolean | undefined;
  private yearDay: number | undefined;
  private readonly fields: DateFields = {
    year: 0,
    month: 1,
    day: 1,
    hour: 0,
    minute: 0,
    second: 0,
    nanos: 0,
    offsetSeconds: undefined,
  };

  constructor(private readonly text: string) {}

  read(part: LayoutPart, next: LayoutPart | undefined): void {
    if (part.kind === 'text') this.literal(part.text);
    else if (part.kind === 'offset') this.offset(part.text);
    else if (part.kind === 'fraction') this.fraction(part.text[1] === '0' ? part.text.length - 1 : undefined);
    else this.field(part.text, next);
  }

  finish(): DateFields | undefined {
    const { fields } = this;
    if (this.failed || this.position < this.text.length) return undefined;
    if (this.afternoon === true && fields.hour < 12) fields.hour += 12;
    if (this.afternoon === false && fields.hour === 12) fields.hour = 0;
    if (this.yearDay !== undefined) {
      fields.day = this.yearDay;
      for (
        fields.month = 1;
        fields.month < 12 && fields.day > daysInMonth(fields.year, fields.month);
        fields.month++
      ) {
        fields.day -= daysInMonth(fields.year, fields.month);
      }
    }
    return fields.day <= daysInMonth(fields.year, fields.month) ? fields : undefined;
  }

  private field(token: string, next: LayoutPart | undefined): void {
    const { fields } = this;
    const digits = token[0] === '0' ? token.length : 1;
    if (token[0] === '_') this.skipSpaces();
    switch (token) {
      case '2006':
        fields.year = this.number(4, 4, 0, 9999);
        break;
      case '06':
        fields.year = this.number(2, 2, 0, 99);
        fields.year += fields.year >= 69 ? 1900 : 2000;
        break;
      case 'January':
      case 'Jan':
        fields.month = this.name(token === 'Jan' ? SHORT_MONTHS : MONTHS) + 1;
        break;
      case 'Monday':
      case 'Mon':
        this.name(token === 'Mon' ? SHORT_WEEKDAYS : WEEKDAYS);
        break;
      case '1':
      case '01':
        fields.month = this.number(digits, 2, 1, 12);
        break;
      case '2':
      case '_2':
      case '02':
        fields.day = this.number(digits, 2, 1, 31);
        break;
      case '__2':
      case '002':
        this.yearDay = this.number(digits, 3, 1, 366);
        break;
      case '15':
      case '3':
      case '03':
        fields.hour = this.number(digits, 2, 0, token === '15' ? 23 : 12);
        break;
      case '4':
      case '04':
        fields.minute = this.number(digits, 2, 0, 59);
        break;
      case '5':
      case '05':
        fields.second = this.number(digits, 2, 0, 59);
        if (next?.kind !== 'fraction') this.fraction(undefined);
        break;
      case 'MST':
        this.zoneName();
        break;
      default:
        this.afternoon = this.name(['am', 'pm']) === 1;
    }
  }

  private literal(expected: string): void {
    for (let i = 0; i < expected.length; i++) {
      if (expected[i] !== ' ') this.failed ||= this.text[this.position++] !== expected[i];
      else if (expected[i - 1] !== ' ')
        this.failed ||= !this.skipSpaces() && this.position < this.text.length;
    }
  }

  private skipSpaces(): boolean {
    const start = this.position;
    while (this.text[this.position] === ' ') this.position++;
    return this.position > start;
  }

  private digitAt(position: number): number {
    const digit = position < this.text.length ? this.text.charCodeAt(position) - 48 : -1;
    return digit <= 9 ? digit : -1;
  }

  private number(minDigits: number, maxDigits: number, min: number, max: number): number {
    const start = this.position;
    let value = 0;
    while (this.position - start < maxDigits && this.digitAt(this.position) >= 0) {
      value = value * 10 + this.digitAt(this.position++);
    }
    this.failed ||= this.position - start < minDigits || value < min || value > max;
    return value;
  }

  private name(names: readonly string[]): number {
    const ahead = this.text.slice(this.position, this.position + 9).toLowerCase();
    const index = names.findIndex((name) => ahead.startsWith(name));
    this.failed ||= index < 0;
    this.position += names[index]?.length ?? 0;
    return index;
  }

  /** Optional, unless a number of digits is demanded. */
  private fraction(exactDigits: number | undefined): void {
    const mark = this.text[this.position];
    if ((mark !== '.' && mark !== ',') || this.digitAt(this.position + 1) < 0) {
      this.failed ||= exactDigits !== undefined;
      return;
    }
    const start = ++this.position;
    this.number(exactDigits ?? 1, exactDigits ?? Infinity, 0, Infinity);
    this.fields.nanos = Number(this.text.slice(start, this.position).slice(0, 9).padEnd(9, '0'));
  }

  private offset(token: string): void {
    const sign = this.text[this.position++];
    this.fields.offsetSeconds = 0;
    if (sign === 'Z' && token[0] === 'Z') return;
    this.failed ||= sign !== '+' && sign !== '-';
    const separator = token.includes(':') ? ':' : '';
    let seconds = this.number(2, 2, 0, 24) * 3600;
    for (let read = 3, unit = 60; read < token.length; read += 2 + separator.length, unit /= 60) {
      this.literal(separator);
      seconds += this.number(2, 2, 0, 60) * unit;
    }
    this.fields.offsetSeconds = sign === '-' ? 0 - seconds : seconds;
  }

  // Abbreviations are ambiguous, so only UTC and GMT fix the offset; for others the source's zone does.
  private zoneName(): void {
    const name = /^(?:GMT[+-]\d\d?|ChST|[A-Z]{3,5}|[+-]\d{2,4})/.exec(this.text.slice(this.position))?.[0];
    this.failed ||= name === undefined;
    this.position += name?.length ?? 0;
    if (name === 'UTC' || name?.startsWith('GMT')) this.fields.offsetSeconds ??= Number(name.slice(3)) * 3600;
  }
}
