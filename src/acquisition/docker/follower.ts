import { setTimeout } from 'node:timers/promises';
import { describeError } from '../../text/user-error.js';
import type { FollowContext } from '../source.js';
import { type Engine, EngineRefusal } from './engine.js';
import { inspect } from './inventory.js';
import { LogCursor } from './log-cursor.js';
import { LogReading } from './log-reading.js';
import type { Target } from './selection.js';
import type { DockerSettings } from './settings.js';
import { type Nanos, SECOND } from './timestamps.js';

/** The two outputs of a container are stamped a moment apart; the tasks of a service on different machines. */
const OVERLAP = { container: SECOND, service: 300n * SECOND };
/** Lines that are younger than this when their stream opens count as live. */
const LIVE_AGE = 5n * SECOND;
const FIRST_PAUSE_MILLIS = 100;
const LONGEST_PAUSE_MILLIS = 60_000;
const GONE = 404;

/** What the followers of one run share. */
export interface Watch {
  engine: Engine;
  settings: DockerSettings;
  context: FollowContext;
  now(): Nanos;
  /** Where a log without a position starts. */
  since: Nanos;
  until: Nanos | undefined;
  /** When this run began. */
  startedAt: Nanos;
}

/** Sources share their positions with others of the same type of log, which may watch other engines. */
export function positionName({ address }: Engine, { kind, id }: Pick<Target, 'kind' | 'id'>): string {
  return `${address.name} ${kind} ${id}`;
}

/** Reads one container or service through its restarts. It never fails: it reports trouble and tries again. */
export class Follower {
  private readonly stopper = new AbortController();
  private readonly subject: string;
  private position: string | undefined;
  private running: Promise<void> | undefined;
  private isWanted = false;
  private isTroubled = false;
  private alarm = new AbortController();

  constructor(
    public target: Target,
    private readonly watch: Watch,
  ) {
    this.subject = `${target.kind} ${target.from}`;
    this.position = watch.context.positions.get(positionName(watch.engine, target));
  }

  get isIdle(): boolean {
    return this.running === undefined;
  }

  /** There may be new lines. */
  wake(): void {
    this.isWanted = true;
    this.alarm.abort();
    this.running ??= this.run();
  }

  async stop(): Promise<void> {
    this.stopper.abort();
    this.alarm.abort();
    await this.running;
    this.report(undefined);
  }

  private async run(): Promise<void> {
    const { signal } = this.stopper;
    let pause = 0;
    do {
      this.isWanted = false;
      this.alarm = new AbortController();
      const before = this.position;
      const expectsMore = await this.read(signal).catch((error) => {
        const isOver = signal.aborted || (error instanceof EngineRefusal && error.status === GONE);
        this.report(isOver ? undefined : describeError(error));
        return !isOver;
      });
      if (!expectsMore) continue;
      this.isWanted = true;
      if (this.position !== before) pause = 0;
      await setTimeout(pause, undefined, { signal: this.alarm.signal }).catch(() => {});
      pause = Math.min(Math.max(2 * pause, FIRST_PAUSE_MILLIS), LONGEST_PAUSE_MILLIS);
    } while (this.isWanted && !signal.aborted);
    this.running = undefined;
  }

  /** Reads until the stream ends. True if it has to be opened again. */
  private async read(signal: AbortSignal): Promise<boolean> {
    const { engine, settings, context, now, since, until, startedAt } = this.watch;
    const { target } = this;
    const cursor = new LogCursor(this.position, since, OVERLAP[target.kind]);
    const state = await inspect(engine, target, signal);
    if (state.stoppedAt !== undefined && state.stoppedAt + OVERLAP.container < cursor.since) {
      this.report(undefined);
      return false;
    }
    const openedAt = now();
    const backlogBefore = openedAt - LIVE_AGE > startedAt ? openedAt - LIVE_AGE : startedAt;
    const following = { backlogBefore, positionName: positionName(engine, target) };
    const reading = await LogReading.open(
      engine,
      settings,
      { target, state, cursor, until, following },
      signal,
    );
    this.report(undefined);
    for await (const batch of reading.batches()) {
      await context.deliver(batch);
      this.position = batch.positions?.[0]?.[1];
    }
    return state.stoppedAt === undefined && (until === undefined || openedAt <= until);
  }

  private report(cause: string | undefined): void {
    if (cause !== undefined || this.isTroubled) this.watch.context.trouble(this.subject, cause);
    this.isTroubled = cause !== undefined;
  }
}
