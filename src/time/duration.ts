export const MILLISECOND = 1e6;
export const SECOND = 1e9;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;

const UNITS = new Map(
  Object.entries({ ns: 1, us: 1e3, µs: 1e3, μs: 1e3, ms: MILLISECOND, s: SECOND, m: MINUTE, h: HOUR }),
);
const MAX_NANOS = 2 ** 63;

/** A span of time, as in Go. Exact to the nanosecond up to 104 days. */
export class Duration {
  constructor(readonly nanos: number) {}

  static ofMillis(millis: number): Duration {
    return new Duration(millis * MILLISECOND);
  }

  /** Go syntax: `1h30m`, `-1.5s`. */
  static parse(text: string): Duration | undefined {
    const body = text.replace(/^[+-]/, '');
    if (body === '0') return new Duration(0);
    const part = /(\d*)(?:\.(\d*))?([^\d.]+)/y;
    let nanos = 0;
    do {
      const [, whole = '', fraction = '', unitName = ''] = part.exec(body) ?? [];
      const unit = UNITS.get(unitName);
      if (unit === undefined || whole + fraction === '') return undefined;
      const digits = fraction.slice(0, 15);
      nanos += Number(whole) * unit + Math.trunc(Number(digits) * (unit / 10 ** digits.length));
    } while (part.lastIndex < body.length);
    return nanos < MAX_NANOS ? new Duration(text.startsWith('-') ? -nanos : nanos) : undefined;
  }

  /** Go syntax after an optional count of days: `7d`, `2d12h`. */
  static parseWithDays(text: string): Duration | undefined {
    const found = /^([+-]?)(\d+)d(?![+-])(.*)$/.exec(text);
    return Duration.parse(found ? `${found[1]}${Number(found[2]) * 24}h${found[3]}` : text);
  }

  get seconds(): number {
    return this.nanos / SECOND;
  }

  get millis(): number {
    return this.nanos / MILLISECOND;
  }

  /** Go's text: `1h0m0s`, `1.5s`, `20ms`. */
  toString(): string {
    const sign = this.nanos < 0 ? '-' : '';
    const nanos = Math.abs(this.nanos);
    if (nanos === 0) return '0s';
    if (nanos < 1e3) return `${sign}${nanos}ns`;
    if (nanos < MILLISECOND) return `${sign}${nanos / 1e3}µs`;
    if (nanos < SECOND) return `${sign}${nanos / MILLISECOND}ms`;
    // Past 2^53 a double lands beside whole seconds rather than on them.
    const exact = Number.isSafeInteger(nanos);
    const whole = exact ? (nanos - (nanos % SECOND)) / SECOND : Math.round(nanos / SECOND);
    const hours = whole >= 3600 ? `${Math.floor(whole / 3600)}h` : '';
    const minutes = whole >= 60 ? `${Math.floor(whole / 60) % 60}m` : '';
    return `${sign}${hours}${minutes}${whole % 60}${exact ? fractionText(nanos % SECOND) : ''}s`;
  }
}

/** `.25` for a quarter of a second, and nothing for zero. */
export function fractionText(nanos: number): string {
  return nanos === 0 ? '' : `.${String(nanos).padStart(9, '0').replace(/0+$/, '')}`;
}
