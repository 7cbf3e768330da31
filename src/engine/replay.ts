import TinyQueue from 'tinyqueue';
import type { SourceDefinition } from '../acquisition/definition.js';
import { Intake } from '../acquisition/intake.js';
import type { LineStream } from '../acquisition/source.js';
import type { Alert } from '../model/alert.js';
import type { Line } from '../model/line.js';
import { UserError } from '../text/user-error.js';
import type { Time } from '../time/time.js';
import { Detector } from './detector.js';
import type { Findings } from './examiner.js';
import type { RuleSet } from './rule-set.js';
import { SAMPLE_LINES } from './type-advice.js';

export interface LineCounts {
  read: number;
  /** Includes the whitelisted ones. */
  parsed: number;
  unparsed: number;
  whitelisted: number;
}

/** One file or container, and its next line that has a date. */
interface Lane {
  rank: number;
  lines: Line[];
  at: number;
  batches: AsyncIterator<Line[]>;
  next?: { examination: Findings; time: Time };
}

/** Runs old logs through the rules once, on the logs' own time. Several logs are merged by their timestamps. */
export class Replay {
  readonly lines: LineCounts = { read: 0, parsed: 0, unparsed: 0, whitelisted: 0 };
  readonly alerts: Alert[] = [];
  /** Why a log could not be read to its end. */
  readonly faults: UserError[] = [];
  /** The first lines. */
  readonly sample: Line[] = [];
  /** Lines that a scenario wanted, but that have no readable date. */
  undated = 0;
  cut = 0;
  private readonly streams: LineStream[] = [];
  private readonly detector: Detector;

  constructor(
    private readonly rules: RuleSet,
    private readonly onLine?: (line: Line) => void,
  ) {
    this.detector = new Detector(rules, {
      keepsOrder: true,
      onOverflow: ({ alerts, whitelisted }) => whitelisted || this.alerts.push(...alerts),
    });
  }

  /** From 0 to 1, if the sizes of all logs are known. */
  get progress(): number | undefined {
    const sum = (part: 'done' | 'total'): number =>
      this.streams.reduce((bytes, { progress }) => bytes + (progress?.[part] ?? Number.NaN), 0);
    return sum('done') / sum('total') || undefined;
  }

  async run(definitions: SourceDefinition[], signal: AbortSignal): Promise<void> {
    const queue = new TinyQueue<Lane>([], isEarlier);
    for (const lane of await this.open(definitions, signal)) if (await this.advance(lane)) queue.push(lane);
    for (let lane = queue.pop(); lane?.next; lane = queue.pop()) {
      let hasMore = true;
      for (const rival = queue.peek(); hasMore && (!rival || isEarlier(lane, rival) < 0); ) {
        this.detector.count(lane.next.examination, lane.next.time);
        const advanced = this.advance(lane);
        hasMore = advanced === true || (await advanced);
      }
      if (hasMore) queue.push(lane);
    }
    await this.detector.settled();
  }

  private async open(definitions: SourceDefinition[], signal: AbortSignal): Promise<Lane[]> {
    const lanes: Lane[] = [];
    for (const [stream, intake] of await openStreams(definitions, this.rules, signal)) {
      this.streams.push(stream);
      lanes.push({ rank: lanes.length, lines: [], at: 0, batches: this.linesOf(stream, intake) });
    }
    return lanes;
  }

  private async *linesOf({ batches }: LineStream, intake: Intake): AsyncGenerator<Line[]> {
    try {
      for await (const batch of batches) {
        this.cut += batch.cut ?? 0;
        yield intake.linesOf({ ...batch, isBacklog: true }, this.rules.environment.clock.now());
      }
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.faults.push(error);
    }
  }

  /** Finds the lane's next dated line. It is a promise only where it has to wait, which few lines do. */
  private advance(lane: Lane): true | Promise<boolean> {
    while (lane.at < lane.lines.length) {
      const examined = this.detector.examine(lane.lines[lane.at++] as Line);
      if (examined instanceof Promise)
        return examined.then((examination) => this.offer(lane, examination) || this.advance(lane));
      if (this.offer(lane, examined)) return true;
    }
    return lane.batches.next().then(({ done, value }) => {
      if (done) return false;
      Object.assign(lane, { lines: value, at: 0 });
      return this.advance(lane);
    });
  }

  /** Whether the line has a date, and so must wait for its turn. */
  private offer(lane: Lane, examination: Findings): boolean {
    const { line, verdict, loggedAt: time, matches } = examination;
    this.onLine?.(line);
    if (this.lines.read++ < SAMPLE_LINES) this.sample.push(line);
    this.lines[verdict === 'unparsed' ? 'unparsed' : 'parsed']++;
    if (verdict === 'whitelisted') this.lines.whitelisted++;
    if (time) {
      lane.next = { examination, time };
    } else if (matches.length > 0) {
      this.undated++;
      this.detector.count(examination, undefined);
    }
    return Boolean(time);
  }
}

function isEarlier(a: Lane, b: Lane): number {
  return (a.next && b.next && a.next.time.nanosSince(b.next.time)) || a.rank - b.rank;
}

/** Every log of these sources, once. */
export async function openStreams(
  definitions: SourceDefinition[],
  rules: RuleSet,
  signal: AbortSignal,
): Promise<[LineStream, Intake][]> {
  const { environment } = rules;
  const streams = new Map<string, [LineStream, Intake]>();
  for (const definition of definitions) {
    const { source, shared, place, kind } = definition;
    const obstacle = await source.obstacle?.();
    if (obstacle) place.fail(obstacle);
    const logger = shared.log_level ? environment.logger.withLevel(shared.log_level) : environment.logger;
    const intake = new Intake(definition, rules);
    for (const stream of (await source.readOnce?.({
      signal,
      clock: environment.clock,
      logger,
      count: () => undefined,
    })) ?? [])
      streams.set(`${kind} ${stream.name}`, [stream, intake]);
  }
  return [...streams.values()];
}
