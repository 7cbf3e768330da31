import TinyQueue from 'tinyqueue';
import type { SourceDefinition } from '../acquisition/definition.js';
import { Intake } from '../acquisition/intake.js';
import type { LineStream } from '../acquisition/source.js';
import type { Alert } from '../model/alert.js';
import type { Line } from '../model/line.js';
import { MIB } from '../text/text-file.js';
import { UserError } from '../text/user-error.js';
import { Detector } from './detector.js';
import type { Findings } from './examiner.js';
import { keepHeapsTight } from './heap.js';
import { isEarlier, Lane } from './lane.js';
import type { RuleSet } from './rule-set.js';
import { SAMPLE_LINES } from './type-advice.js';
import { WorkerPool } from './workers/worker-pool.js';

const ALERTS_PER_BATCH = 200;
const MAX_WAITING_OVERFLOWS = 1000;
const BYTES_WORTH_WORKERS = 16 * MIB;

export interface LineCounts {
  read: number;
  /** Includes the whitelisted ones. */
  parsed: number;
  unparsed: number;
  whitelisted: number;
}

export interface ReplayOptions {
  /** Gets the alerts in their order, in batches that depend on nothing but their number. */
  onAlerts(alerts: Alert[]): Promise<unknown> | unknown;
  onLine?(line: Line, findings: Findings): void;
  threads?: number;
}

/** Runs old logs through the rules once, on the logs' own time. Several logs are merged by their timestamps. */
export class Replay {
  readonly lines: LineCounts = { read: 0, parsed: 0, unparsed: 0, whitelisted: 0 };
  /** Why a log could not be read to its end. */
  readonly faults: UserError[] = [];
  /** The first lines. */
  readonly sample: Line[] = [];
  /** Lines that a scenario wanted, but that have no readable date. */
  undated = 0;
  cut = 0;
  private readonly alerts: Alert[] = [];
  private readonly streams: LineStream[] = [];
  private readonly detector: Detector;
  private readonly pool: WorkerPool;
  /** The logs that are being merged now. Those that only follow them, as rotated ones do, need no workers yet. */
  private readonly begun = new Set<Lane>();

  constructor(
    private readonly rules: RuleSet,
    private readonly options: ReplayOptions,
  ) {
    this.pool = new WorkerPool(rules, options);
    this.detector = new Detector(rules, {
      keepsOrder: true,
      onOverflow: ({ alerts, whitelisted }) => whitelisted || this.alerts.push(...alerts),
    });
  }

  /** From 0 to 1, if the sizes of all logs are known. */
  get progress(): number | undefined {
    return this.bytes('done') / this.bytes('total') || undefined;
  }

  get evictedBuckets(): number {
    return this.detector.buckets.evicted;
  }

  async run(definitions: SourceDefinition[], signal: AbortSignal): Promise<void> {
    try {
      await this.merge(await this.open(definitions, signal));
    } finally {
      await this.pool.stop();
    }
    await this.detector.settled();
    while (this.alerts.length > 0) await this.passOnAlerts();
  }

  private bytes(part: 'done' | 'total'): number {
    return this.streams.reduce((bytes, { progress }) => bytes + (progress?.[part] ?? Number.NaN), 0);
  }

  private async open(definitions: SourceDefinition[], signal: AbortSignal): Promise<Lane[]> {
    const lanes: Lane[] = [];
    for (const [stream, intake] of await openStreams(definitions, this.rules, signal)) {
      this.streams.push(stream);
      lanes.push(new Lane(lanes.length, this.linesOf(stream, intake)));
    }
    if (this.bytes('total') >= BYTES_WORTH_WORKERS) void this.pool.start().then(keepHeapsTight);
    else keepHeapsTight();
    return lanes;
  }

  private async merge(lanes: Lane[]): Promise<void> {
    const queue = new TinyQueue<Lane>([], isEarlier);
    for (const lane of lanes) if (await this.advance(lane)) queue.push(lane);
    for (let lane = queue.pop(); lane; lane = queue.pop()) {
      this.begun.add(lane);
      let hasMore = true;
      for (const rival = queue.peek(); hasMore && (!rival || isEarlier(lane, rival) < 0); ) {
        this.detector.count(lane.next, lane.next.loggedAt);
        if (this.detector.waiting.size >= MAX_WAITING_OVERFLOWS) await this.detector.settled();
        while (this.alerts.length >= ALERTS_PER_BATCH) await this.passOnAlerts();
        const advanced = this.advance(lane);
        hasMore = advanced === true || (await advanced);
      }
      if (hasMore) queue.push(lane);
      else this.begun.delete(lane);
    }
  }

  private async passOnAlerts(): Promise<void> {
    await this.options.onAlerts(this.alerts.splice(0, ALERTS_PER_BATCH));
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
      const at = lane.at++;
      const found = at < lane.found.length ? lane.found[at] : undefined;
      const examined = found ?? this.detector.examine(lane.lines[at] as Line);
      if (examined instanceof Promise)
        return examined.then((findings) => this.offer(lane, findings) || this.advance(lane));
      if (this.offer(lane, examined)) return true;
    }
    const sharers = this.begun.has(lane) ? this.begun.size : this.streams.length;
    return lane.refill(this.pool, sharers).then((hasMore) => hasMore && this.advance(lane));
  }

  /** Whether the line has a date, and so must wait for its turn. */
  private offer(lane: Lane, findings: Findings): boolean {
    const { line, verdict, loggedAt, matches } = findings;
    const { lines } = this;
    this.options.onLine?.(line, findings);
    if (lines.read++ < SAMPLE_LINES) this.sample.push(line);
    if (verdict === 'unparsed') lines.unparsed++;
    else lines.parsed++;
    if (verdict === 'whitelisted') lines.whitelisted++;
    if (loggedAt) {
      lane.next = findings as Lane['next'];
    } else if (matches.length > 0) {
      this.undated++;
      this.detector.count(findings, undefined);
    }
    return Boolean(loggedAt);
  }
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
