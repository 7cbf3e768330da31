import { type CivilTime, civilToSeconds, SECONDS_PER_DAY } from './calendar.js';
import { Time } from './time.js';

/** Offsets change on a quarter of an hour, so one lookup serves all of it. */
const SLOT_SECONDS = 900;
const MAX_CACHED_SLOTS = 4096;

export class Zone {
  static readonly UTC = new Zone('UTC', () => 0);
  static readonly LOCAL = new Zone(
    'Local',
    (seconds) => 0 - Math.round(new Date(seconds * 1000).getTimezoneOffset() * 60),
  );
  private static readonly known = new Map(
    [Zone.UTC, Zone.LOCAL].map((zone) => [zone.name.toLowerCase(), zone]),
  );

  private readonly offsets = new Map<number, number>();

  private constructor(
    readonly name: string,
    private readonly lookUpOffset: (seconds: number) => number,
  ) {}

  /** `UTC`, `Local`, an IANA name or a fixed offset such as `+02:00`. */
  static named(name: string): Zone | undefined {
    let zone = Zone.known.get(name.toLowerCase());
    if (zone) return zone;
    const fixed = parseOffset(name);
    const lookUp = fixed === undefined ? ianaOffsets(name) : () => fixed;
    if (!lookUp) return undefined;
    zone = new Zone(name, lookUp);
    Zone.known.set(name.toLowerCase(), zone);
    return zone;
  }

  /** The same instant, shown in this zone. */
  show(time: Time): Time {
    return time.withOffset(this.offsetAt(time.seconds));
  }

  /** The instant at which clocks here read `civil`. Of an hour that occurs twice, the first. */
  resolve(civil: CivilTime, nanos: number): Time {
    const reading = civilToSeconds(civil);
    const before = this.offsetAt(reading - SECONDS_PER_DAY);
    const offset =
      this.offsetAt(reading - before) === before ? before : this.offsetAt(reading + SECONDS_PER_DAY);
    return new Time(reading - offset, nanos, offset);
  }

  private offsetAt(seconds: number): number {
    const slot = Math.floor(seconds / SLOT_SECONDS);
    let offset = this.offsets.get(slot);
    if (offset === undefined) {
      if (this.offsets.size >= MAX_CACHED_SLOTS) this.offsets.clear();
      offset = this.lookUpOffset(slot * SLOT_SECONDS);
      this.offsets.set(slot, offset);
    }
    return offset;
  }
}

function parseOffset(text: string): number | undefined {
  const found = /^([+-])([01]\d):?([0-5]\d)(?::\d\d)?$/.exec(text);
  return found ? (found[1] === '-' ? -60 : 60) * (Number(found[2]) * 60 + Number(found[3])) : undefined;
}

function ianaOffsets(timeZone: string): ((seconds: number) => number) | undefined {
  try {
    const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
    return (seconds) => parseOffset(format.format(seconds * 1000).split('GMT')[1] ?? '') ?? 0;
  } catch {
    return undefined;
  }
}
