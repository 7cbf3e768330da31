import { StringMap, stringMapOf, type ValueMap } from '../expr/values.js';
import type { Alert, Source } from '../model/alert.js';
import { INTERRUPTION_LINE, type Interruption } from '../model/interruption.js';
import { type Line, lineOfInterruption, type Origin } from '../model/line.js';
import { parseTime } from '../time/layout-reader.js';
import { Time } from '../time/time.js';
import { Zone } from '../time/zone.js';

/** A full bucket, as postoverflows and reprocessing scenarios see it. */
export class Overflow {
  whitelisted = false;

  constructor(
    /** One for each source, sharing its `source` object with `sources`. */
    readonly alerts: Alert[],
    /** By the value that each source had when the bucket overflowed. */
    readonly sources: Map<string, Source>,
    readonly reprocess: boolean,
    readonly bucketKey: string,
  ) {}

  /** A copy for postoverflows to change. */
  copy(): Overflow {
    const sources = new Map([...this.sources].map(([value, source]) => [value, { ...source }]));
    const alerts = [...sources.values()].map((source, i) => ({ ...(this.alerts[i] as Alert), source }));
    return new Overflow(alerts, sources, this.reprocess, this.bucketKey);
  }
}

const NO_ORIGIN: Origin = { module: '', name: '', labels: new StringMap(), zone: Zone.UTC };

/** What rules know as `evt`: a log line or an overflow, and what parsers have learned about it. */
export class Event {
  parsed = new StringMap();
  meta = new StringMap();
  enriched = new StringMap();
  /** Made on first use: few logs are JSON. */
  decoded: ValueMap | undefined = undefined;
  dateText = '';
  dateLayout = '';
  /** RFC 3339, as parsers set it. */
  marshaledTime = '';
  /** The last result of ParseDate, which spares parsing `marshaledTime` again. */
  parsedDate: ParsedDate | undefined = undefined;
  time: Time;
  stage = '';
  passedAllStages = false;
  whitelistReason: string | undefined = undefined;

  constructor(
    public line: Line,
    readonly overflow: Overflow | undefined = undefined,
  ) {
    this.time = line.readAt;
    if (line.interruption) {
      Object.assign(this.parsed, line.interruption.parsed);
      Object.assign(this.meta, line.interruption.meta);
    }
  }

  static ofInterruption(interruption: Interruption, time: Time): Event {
    const { from } = INTERRUPTION_LINE;
    return new Event(lineOfInterruption(interruption, { ...NO_ORIGIN, module: from, name: from }, time));
  }

  static ofOverflow(overflow: Overflow, time: Time, isBacklog: boolean): Event {
    const event = new Event({ text: '', origin: NO_ORIGIN, readAt: time, isBacklog }, overflow);
    event.marshaledTime = time.toRfc3339();
    return event;
  }

  static empty(): Event {
    return new Event({ text: '', origin: NO_ORIGIN, readAt: Time.ZERO, isBacklog: false });
  }

  get unmarshaled(): ValueMap {
    this.decoded ??= new Map();
    return this.decoded;
  }

  /** When the log says it happened. */
  loggedAt(): Time | undefined {
    if (this.marshaledTime === '') return undefined;
    return this.parsedDate?.text === this.marshaledTime
      ? this.parsedDate.time
      : parseTime(this.marshaledTime);
  }

  /** A copy that later changes to this event's fields and maps do not reach. */
  copy(): Event {
    const copy = Object.assign(new Event(this.line, this.overflow), this);
    copy.parsed = stringMapOf(this.parsed);
    copy.meta = stringMapOf(this.meta);
    copy.enriched = stringMapOf(this.enriched);
    // ParseKV merges into the maps of the first level; nothing changes a deeper one.
    copy.decoded =
      this.decoded &&
      new Map(
        [...this.decoded].map(([key, item]) => [key, item instanceof StringMap ? stringMapOf(item) : item]),
      );
    return copy;
  }
}

export interface ParsedDate {
  readonly time: Time;
  readonly text: string;
  /** False when the log's date could not be read and `time` is the time of reading. */
  readonly isReadable: boolean;
}
