import { z } from 'zod';
import { LineSplitter, type Split } from '../line-splitter.js';
import { parseJson } from './engine.js';
import type { LogMessage } from './log-messages.js';
import type { Nanos } from './timestamps.js';

const NANOS = z
  .string()
  .regex(/^-?\d+$/)
  .transform(BigInt);
const SAVED = z.object({ since: NANOS, marks: z.array(z.tuple([z.string(), NANOS, z.number()])) });

/** The latest time that a lane has shown, and how many messages it has had from the first with that time on. */
interface Mark {
  time: Nanos;
  count: number;
}

interface Lane {
  splitter: LineSplitter;
  /** After the last message. */
  read: Mark;
  /** After the last message that ended a line. */
  finished: Mark;
  /** While the engine repeats what was delivered before: how many more to expect from `finished.time` on. */
  repeats: number | undefined;
  /** The time of a line whose end is still to come. */
  openSince: Nanos | undefined;
}

/**
 * Joins messages into lines, and knows how far it has come. The engine can only resume from a time, and times
 * neither differ nor rise from line to line. So it is asked for a little too much, and the repeats are dropped.
 */
export class LogCursor {
  /** Where this reading starts. */
  readonly since: Nanos;
  private readonly lanes = new Map<string, Lane>();

  /** `overlap` is how far one lane may lag behind another. */
  constructor(
    saved: string | undefined,
    start: Nanos,
    private readonly overlap: Nanos,
  ) {
    const { since = start, marks = [] } = SAVED.safeParse(parseJson(saved ?? '')).data ?? {};
    this.since = since;
    for (const [name, time, count] of marks) this.addLane(name, { time, count });
  }

  take({ lane: name, time, text }: LogMessage): Split | undefined {
    const lane = this.lanes.get(name) ?? this.addLane(name, { time: this.since, count: 0 });
    if (isRepeat(lane, time)) return undefined;
    lane.read = time > lane.read.time ? { time, count: 1 } : { ...lane.read, count: lane.read.count + 1 };
    lane.openSince ??= time;
    if (text.at(-1) === 10) finish(lane);
    return lane.splitter.push(text);
  }

  /** The lines that a stopped process left unfinished. */
  flush(): Split[] {
    return [...this.lanes.values()].map((lane) => {
      finish(lane);
      return lane.splitter.flush();
    });
  }

  save(): string {
    const lanes = [...this.lanes];
    let since = this.since;
    for (const [, { finished }] of lanes)
      if (finished.time - this.overlap > since) since = finished.time - this.overlap;
    for (const [, { openSince = since }] of lanes) if (openSince < since) since = openSince;
    const marks = lanes
      .filter(([, { finished }]) => finished.time >= since)
      .map(([name, { finished }]) => [name, String(finished.time), finished.count]);
    return JSON.stringify({ since: String(since), marks });
  }

  private addLane(name: string, mark: Mark): Lane {
    const splitter = new LineSplitter(undefined, 'utf8');
    const lane = { splitter, read: mark, finished: mark, repeats: mark.count, openSince: undefined };
    this.lanes.set(name, lane);
    return lane;
  }
}

function isRepeat(lane: Lane, time: Nanos): boolean {
  const { repeats, finished } = lane;
  if (repeats === undefined) return false;
  if (time < finished.time && repeats === finished.count) return true;
  // A later time ends it early: the engine may have rotated the marked messages away.
  lane.repeats = repeats > 0 && time <= finished.time ? repeats - 1 : undefined;
  return lane.repeats !== undefined;
}

function finish(lane: Lane): void {
  lane.finished = lane.read;
  lane.openSince = undefined;
}
