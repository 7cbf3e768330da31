import type { ScriptSettings } from '../../config/script-schema.js';
import type { Metrics } from '../../metrics/metrics.js';
import type { Decision } from '../../model/decision.js';
import { ScriptBouncer } from '../../remediation/scripts/script-bouncer.js';
import type { Logger } from '../../text/logger.js';
import { counted } from '../../text/terminal.js';
import { describeError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import type { ScriptFeed } from './script-feed.js';

/** After a crash, the `del`s of this long are made again. */
const MARK_MILLIS = 30_000;

export interface ScriptParts {
  clock: Clock;
  logger: Logger;
  metrics: Metrics;
  /** The script gets no more calls after this. */
  fail(reason: string): void;
}

/** A script with its feed. It starts in the background, since a feed may be long in coming. */
export class RunningScript {
  hasFailed = false;
  private feed: ScriptFeed | undefined;
  private bouncer: ScriptBouncer | undefined;
  private joining: Promise<void> | undefined;
  private marking: NodeJS.Timeout | undefined;
  private stopping: Promise<Iterable<Decision>> | undefined;

  /** `inherited` is what `stop` gave for the script under its earlier settings. */
  constructor(
    readonly settings: ScriptSettings,
    feed: Promise<ScriptFeed>,
    private readonly parts: ScriptParts,
    private inherited: Iterable<Decision> = [],
  ) {
    this.start(feed).catch((error) => this.fail(describeError(error)));
  }

  get backlog(): number {
    return this.bouncer?.reconciler.backlog ?? 0;
  }

  /** Returns all that the script may hold. */
  stop(): Promise<Iterable<Decision>> {
    this.stopping ??= this.windDown();
    return this.stopping;
  }

  private async windDown(): Promise<Iterable<Decision>> {
    await this.joining?.catch(() => undefined);
    clearInterval(this.marking);
    await this.bouncer?.stop(this.marking && (() => this.markProgress()));
    await this.feed?.close?.();
    return this.bouncer?.reconciler.told() ?? this.inherited;
  }

  private async start(opening: Promise<ScriptFeed>): Promise<void> {
    const feed = await opening;
    if (this.stopping) return feed.close?.();
    this.feed = feed;
    await feed.filled;
    if (this.stopping) return;
    this.joining = this.join(feed);
    await this.joining;
  }

  private async join(feed: ScriptFeed): Promise<void> {
    const { settings } = this;
    const { clock, logger, metrics } = this.parts;
    const count = (action: string, result: string): void =>
      metrics.add('cs_script_calls_total', 'Calls of scripts.', { script: settings.name, action, result });
    const parts = { clock, logger, count, giveUp: (reason: string) => this.fail(reason) };
    const bouncer = await ScriptBouncer.start(settings, feed.replica, parts, this.inherited);
    [this.bouncer, this.inherited] = [bouncer, []];
    logger.info(`started, with ${counted(bouncer.reconciler.backlog, 'call')} to make`);
    for await (const ended of feed.missedEndings()) bouncer.lift(ended);
    if (feed.markProgress) this.marking = setInterval(() => this.markProgress(), MARK_MILLIS);
  }

  private async markProgress(): Promise<void> {
    try {
      await this.feed?.markProgress?.(() => !this.hasFailed && Boolean(this.bouncer?.reconciler.isSettled));
    } catch (error) {
      this.parts.logger.warn(`its progress cannot be stored: ${describeError(error)}`);
    }
  }

  private fail(reason: string): void {
    this.hasFailed = true;
    if (!this.stopping) this.parts.fail(reason);
  }
}

export function reportScriptMetrics(metrics: Metrics, scripts: RunningScript[]): Promise<string> {
  const values = (read: (script: RunningScript) => number): [{ script: string }, number][] =>
    scripts.map((script) => [{ script: script.settings.name }, read(script)]);
  metrics.set(
    'cs_script_backlog',
    'Addresses and other targets that wait for a call.',
    values(({ backlog }) => backlog),
  );
  metrics.set(
    'cs_script_given_up',
    'Whether a script gets no more calls.',
    values(({ hasFailed }) => Number(hasFailed)),
  );
  return metrics.text();
}
