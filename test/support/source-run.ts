import { setImmediate } from 'node:timers/promises';
import { onTestFinished, vi } from 'vitest';
import type {
  Batch,
  DataSource,
  FollowContext,
  SourceKind,
  SourceMetric,
} from '../../src/acquisition/source.js';
import type { Logger } from '../../src/text/logger.js';
import { systemClock } from '../../src/time/clock.js';
import { Place } from '../../src/yaml/place.js';
import { section, validate } from '../../src/yaml/schema.js';

/** Settings are given as YAML delivers them: every scalar is text. */
export function createSource(kind: SourceKind, settings: Record<string, unknown>): DataSource {
  const place = Place.named('acquis.yaml');
  return kind.create(validate({ value: settings, place }, section(kind.keys)), place);
}

export function until<T>(condition: () => T | Promise<T>): Promise<unknown> {
  return vi.waitUntil(condition, { timeout: 30_000, interval: 5 });
}

/** Lets callers through, except between `close` and `open`. */
class Gate {
  waiting = 0;
  open = (): void => {};
  private opened: Promise<void> = Promise.resolve();

  close(): void {
    this.opened = new Promise((resolve) => {
      this.open = resolve;
    });
  }

  async pass(): Promise<void> {
    this.waiting++;
    await setImmediate();
    await this.opened;
    this.waiting--;
  }
}

/** Stands in for the supervisor during one run of a source, and records what the source does. */
export class SourceRun implements FollowContext {
  readonly batches: Batch[] = [];
  readonly logged: string[] = [];
  readonly troubles = new Map<string, string>();
  readonly claims = new Set<string>();
  readonly deliveries = new Gate();
  readonly storage = new Gate();
  /** The most deliveries of lines that were unanswered at one time. */
  mostAtOnce = 0;
  /** What the source passed to `ready`. */
  detail: string | undefined;
  /** Settles as `follow` does. */
  ended: Promise<void> = Promise.resolve();

  readonly clock = systemClock;
  readonly logger: Logger = {
    debug: () => {},
    info: (message) => this.logged.push(message),
    warn: (message) => this.logged.push(message),
    error: (message) => this.logged.push(message),
    withLevel: () => this.logger,
  };
  private readonly stopper = new AbortController();
  readonly signal = this.stopper.signal;
  private readonly counts: [SourceMetric, number][] = [];
  private unanswered = 0;

  constructor(readonly positions: Map<string, string> = new Map()) {}

  /** Resolves once the source is ready. It is stopped at the end of the test. */
  async follow(source: DataSource): Promise<this> {
    this.ended = source.follow(this);
    onTestFinished(() => this.stop().catch(() => {}));
    await Promise.race([this.ended, until(() => this.detail !== undefined || this.signal.aborted)]);
    return this;
  }

  async readOnce(source: DataSource): Promise<this> {
    for (const stream of (await source.readOnce?.(this)) ?? [])
      for await (const batch of stream.batches) this.batches.push(batch);
    return this;
  }

  stop(): Promise<void> {
    this.stopper.abort();
    this.deliveries.open();
    this.storage.open();
    return this.ended;
  }

  get lines(): string[] {
    return this.batches.flatMap((batch) => batch.lines);
  }

  get backlog(): string[] {
    return this.batches.flatMap((batch) => (batch.isBacklog ? batch.lines : []));
  }

  get cut(): number {
    return this.batches.reduce((sum, batch) => sum + (batch.cut ?? 0), 0);
  }

  /** The port that a listening source says it has. */
  get port(): number {
    return Number(/:(\d+)(?:$|[/ ])/.exec(this.detail ?? '')?.[1]);
  }

  /** All lines so far, once there are at least `count`. */
  async received(count: number): Promise<string[]> {
    await until(() => this.batches.reduce((sum, batch) => sum + batch.lines.length, 0) >= count);
    return this.lines;
  }

  counted(name: string, labels: Record<string, string> = {}): number {
    const fits = (metric: SourceMetric): boolean =>
      metric.name === name && Object.entries(labels).every(([key, value]) => metric.labels[key] === value);
    return this.counts.reduce((sum, [metric, amount]) => sum + (fits(metric) ? amount : 0), 0);
  }

  async deliver(batch: Batch): Promise<void> {
    this.batches.push(batch);
    for (const [name, value] of batch.positions ?? []) {
      if (value === undefined) this.positions.delete(name);
      else this.positions.set(name, value);
    }
    const weight = Math.sign(batch.lines.length);
    this.unanswered += weight;
    this.mostAtOnce = Math.max(this.mostAtOnce, this.unanswered);
    await this.deliveries.pass();
    this.unanswered -= weight;
  }

  stored(): Promise<void> {
    return this.storage.pass();
  }

  count(metric: SourceMetric, amount = 1): void {
    this.counts.push([metric, amount]);
  }

  ready(detail: string): void {
    this.detail = detail;
  }

  trouble(subject: string, cause: string | undefined): void {
    if (cause === undefined) this.troubles.delete(subject);
    else this.troubles.set(subject, cause);
  }

  claim(name: string): boolean {
    return !this.claims.has(name) && Boolean(this.claims.add(name));
  }

  release(name: string): void {
    this.claims.delete(name);
  }
}
