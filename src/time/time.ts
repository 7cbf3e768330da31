import { type CivilTime, civilToSeconds, secondsToCivil } from './calendar.js';
import { Duration, fractionText, MILLISECOND, SECOND } from './duration.js';

/** An instant to the nanosecond, and the offset from UTC that it is shown in. */
export class Time {
  /** Go's zero time, in the year 1. */
  static readonly ZERO = new Time(-62_135_596_800);

  constructor(
    readonly seconds: number,
    readonly nanos: number = 0,
    readonly offsetSeconds: number = 0,
  ) {}

  static ofMillis(millis: number): Time {
    const seconds = Math.floor(millis / 1000);
    return new Time(seconds, Math.floor((millis - seconds * 1000) * MILLISECOND));
  }

  static ofCivil(civil: CivilTime, nanos: number, offsetSeconds: number): Time {
    return new Time(civilToSeconds(civil) - offsetSeconds, nanos, offsetSeconds);
  }

  get millis(): number {
    return this.seconds * 1000 + Math.floor(this.nanos / MILLISECOND);
  }

  civil(): CivilTime & { weekday: number } {
    return secondsToCivil(this.seconds + this.offsetSeconds);
  }

  withOffset(offsetSeconds: number): Time {
    return new Time(this.seconds, this.nanos, offsetSeconds);
  }

  plus({ nanos }: Duration): Time {
    const whole = Math.floor(nanos / SECOND);
    const sum = this.nanos + Math.round(nanos - whole * SECOND);
    const carry = Math.floor(sum / SECOND);
    return new Time(this.seconds + whole + carry, sum - carry * SECOND, this.offsetSeconds);
  }

  /** Negative when this is the earlier one, so it also serves to compare. */
  nanosSince(other: Time): number {
    return (this.seconds - other.seconds) * SECOND + (this.nanos - other.nanos);
  }

  since(other: Time): Duration {
    return new Duration(this.nanosSince(other));
  }

  /** RFC 3339 in its own offset, without trailing zeros in the fraction. */
  toRfc3339(): string {
    return this.dateAndClock('T') + (this.offsetSeconds === 0 ? 'Z' : offsetText(this.offsetSeconds, ':'));
  }

  /** Go's default text: `2024-01-02 03:04:05.5 +0000 UTC`. */
  toString(): string {
    return `${this.dateAndClock(' ')} ${offsetText(this.offsetSeconds, '')} ${this.zoneName()}`;
  }

  zoneName(): string {
    return this.offsetSeconds === 0 ? 'UTC' : offsetText(this.offsetSeconds, '');
  }

  private dateAndClock(separator: string): string {
    const { year, month, day, hour, minute, second } = this.civil();
    const clock = `${pad(hour)}:${pad(minute)}:${pad(second)}${fractionText(this.nanos)}`;
    return `${pad(year, 4)}-${pad(month)}-${pad(day)}${separator}${clock}`;
  }
}

const TWO_DIGITS = Array.from({ length: 100 }, (_, value) => String(value).padStart(2, '0'));

export function pad(value: number, width = 2): string {
  return (width === 2 && TWO_DIGITS[value]) || String(value).padStart(width, '0');
}

export function offsetText(offsetSeconds: number, separator: string): string {
  const minutes = Math.floor(Math.abs(offsetSeconds) / 60);
  return `${offsetSeconds < 0 ? '-' : '+'}${pad(Math.floor(minutes / 60))}${separator}${pad(minutes % 60)}`;
}
