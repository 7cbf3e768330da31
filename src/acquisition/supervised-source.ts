import type { Logger } from '../text/logger.js';
import { describeError, UserError } from '../text/user-error.js';
import type { Clock } from '../time/clock.js';
import { describeDefinition } from './definition.js';
import type { Intake } from './intake.js';
import type { Batch, FollowContext, SourceMetric } from './source.js';

const FIRST_RETRY_MILLIS = 1000;
const LAST_RETRY_MILLIS = 60_000;
/** How long the start of the daemon waits for a source to say that it is ready. */
const READY_MILLIS = 10_000;

/** Where a source's lines and positions go. */
export interface Consumer {
  /** `area` keeps the positions of one kind of source and type of log apart from the rest. */
  positionsIn(area: string): Promise<ReadonlyMap<string, string>>;
  take(batch: Batch, from: Intake, area: string): Promise<void>;
  stored(): Promise<void>;
  count(metric: SourceMetric, amount: number, from: Intake): void;
}

export interface Surroundings {
  consumer: Consumer;
  clock: Clock;
  logger: Logger;
  /** Resolves after that time, or as soon as `signal` aborts. */
  pause(millis: number, signal: AbortSignal): Promise<void>;
}

export interface SourceHealth {
  kind: string;
  name: string;
  /** Empty if it is healthy. */
  troubles: string[];
}

/** One source, tried again and again with ever longer pauses until it is stopped. */
export class SupervisedSource {
  readonly tried: Promise<void>;
  private readonly stopper = new AbortController();
  private readonly ended: Promise<void>;
  private readonly troubles = new Map<string, string>();
  private readonly held = new Set<string>();
  private readonly area: string;
  private failure: string | undefined = 'it has not started yet';
  private markTried = (): void => undefined;

  constructor(
    public intake: Intake,
    private readonly surroundings: Surroundings,
    private readonly claims: Set<string>,
  ) {
    const { kind, shared } = intake.definition;
    this.area = `positions ${kind} ${shared.labels.type ?? ''}`;
    this.tried = new Promise((resolve) => {
      this.markTried = resolve;
      setTimeout(resolve, READY_MILLIS).unref();
    });
    this.ended = this.keepRunning();
  }

  get health(): SourceHealth {
    const { kind, source, shared } = this.intake.definition;
    const troubles = [...this.troubles].map(([subject, cause]) => `${subject}: ${cause}`);
    return { kind, name: shared.name ?? source.name, troubles: this.failure ? [this.failure] : troubles };
  }

  private get logger(): Logger {
    const { log_level: level } = this.intake.definition.shared;
    return level ? this.surroundings.logger.withLevel(level) : this.surroundings.logger;
  }

  private get title(): string {
    return describeDefinition(this.intake.definition);
  }

  stop(): Promise<void> {
    this.stopper.abort();
    return this.ended;
  }

  private async keepRunning(): Promise<void> {
    const { signal } = this.stopper;
    const { clock, pause } = this.surroundings;
    for (let delay = FIRST_RETRY_MILLIS; !signal.aborted; delay = Math.min(delay * 2, LAST_RETRY_MILLIS)) {
      const startedAt = clock.now().millis;
      try {
        await this.attempt();
        return;
      } catch (error) {
        if (clock.now().millis - startedAt > LAST_RETRY_MILLIS) delay = FIRST_RETRY_MILLIS;
        const isKnown = this.failure === describeError(error);
        this.failure = describeError(error);
        if (!signal.aborted)
          this.logger[isKnown ? 'debug' : 'error'](`${this.title}: ${this.failure}; Weir will keep trying`);
        if (error instanceof Error && !(error instanceof UserError)) this.logger.debug(String(error.stack));
      } finally {
        for (const name of this.held) this.claims.delete(name);
        this.held.clear();
        this.troubles.clear();
        this.markTried();
      }
      await pause(delay, signal);
    }
  }

  private async attempt(): Promise<void> {
    const { source, shared } = this.intake.definition;
    const obstacle = await source.obstacle?.();
    if (obstacle) throw new UserError(obstacle);
    const context = await this.createContext();
    if (shared.mode === 'tail') return source.follow(context);
    const streams = (await source.readOnce?.(context)) ?? [];
    context.ready('once');
    for (const { batches } of streams) {
      try {
        for await (const batch of batches) {
          if (context.signal.aborted) return;
          await context.deliver({ ...batch, isBacklog: true });
        }
      } catch (error) {
        // Another attempt would count the lines before the fault again.
        this.logger.error(`${this.title}: ${describeError(error)}`);
      }
    }
  }

  private async createContext(): Promise<FollowContext> {
    const { consumer, clock } = this.surroundings;
    const { area, claims, held, troubles } = this;
    return {
      signal: this.stopper.signal,
      clock,
      logger: this.logger,
      positions: await consumer.positionsIn(area),
      deliver: (batch) => consumer.take(batch, this.intake, area),
      stored: () => consumer.stored(),
      count: (metric, amount = 1) => consumer.count(metric, amount, this.intake),
      ready: (detail) => {
        const { type } = this.intake.definition.shared.labels;
        this.failure = undefined;
        this.logger.info(`following ${this.title}${type ? ` as ${type}` : ''}${detail && ` (${detail})`}`);
        this.markTried();
      },
      trouble: (subject, cause) => {
        if (cause !== undefined && cause !== troubles.get(subject)) this.logger.warn(`${subject}: ${cause}`);
        if (cause === undefined) troubles.delete(subject);
        else troubles.set(subject, cause);
      },
      claim: (name) => {
        const key = `${area} ${name}`;
        if (!claims.has(key)) held.add(key);
        claims.add(key);
        return held.has(key);
      },
      release: (name) => {
        if (held.delete(`${area} ${name}`)) claims.delete(`${area} ${name}`);
      },
    };
  }
}
