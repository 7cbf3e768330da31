import type { ScriptSettings } from '../../config/script-schema.js';
import type { Decision } from '../../model/decision.js';
import type { Logger } from '../../text/logger.js';
import { printable } from '../../text/terminal.js';
import type { Clock } from '../../time/clock.js';
import { Duration } from '../../time/duration.js';
import type { Replica } from '../feeds/feed.js';
import { ArgumentCourier } from './argument-courier.js';
import { retryMillis } from './belief.js';
import type { Action, Call } from './call.js';
import { Complaints } from './complaints.js';
import type { Courier } from './courier.js';
import { Launcher } from './launcher.js';
import { commandOf } from './program.js';
import { MAX_DEL_TRIES, Reconciler } from './reconciler.js';
import { Selection } from './selection.js';
import { StdinCourier } from './stdin-courier.js';

/** Timers do not notice when the clock is set, or the machine has slept. */
const MAX_SLEEP_MILLIS = 60_000;

export interface BouncerParts {
  clock: Clock;
  logger: Logger;
  count(action: Action, result: 'ok' | 'failed'): void;
  /** Called if the script has used up its `total_retries`. */
  giveUp(reason: string): void;
}

/** Keeps one script in step with a replica. */
export class ScriptBouncer {
  readonly reconciler: Reconciler;
  private readonly selection: Selection;
  private readonly courier: Courier;
  private readonly unsubscribe: () => void;
  private readonly failures: Complaints;
  private alarm: { at: number; timer: NodeJS.Timeout } | undefined;
  private isStopped = false;

  private constructor(
    private readonly settings: ScriptSettings,
    replica: Replica,
    private readonly launcher: Launcher,
    private readonly parts: BouncerParts,
  ) {
    const { clock, logger } = parts;
    const selection = new Selection(replica, settings);
    const reconciler = new Reconciler(selection, settings.cache_retention_duration, clock);
    [this.selection, this.reconciler] = [selection, reconciler];
    this.failures = new Complaints(logger, clock);
    const Kind = settings.feed_via_stdin ? StdinCourier : ArgumentCourier;
    this.courier = new Kind({ ...parts, settings, launcher, reconciler, report: this.report.bind(this) });
    this.unsubscribe = replica.subscribe((changes) => {
      reconciler.notice(changes);
      this.wake();
    });
  }

  /** `inherited` is what the script was told under earlier settings. */
  static async start(
    settings: ScriptSettings,
    replica: Replica,
    parts: BouncerParts,
    inherited: Iterable<Decision> = [],
  ): Promise<ScriptBouncer> {
    const errors = new Complaints(parts.logger, parts.clock);
    const launcher = await Launcher.open(commandOf(settings), (line) => errors.add(`stderr: ${line}`));
    const bouncer = new ScriptBouncer(settings, replica, launcher, parts);
    bouncer.reconciler.suspect(inherited);
    bouncer.reconciler.suspect(bouncer.selection.all(parts.clock.now().millis));
    bouncer.wake();
    return bouncer;
  }

  /** For decisions that ended before the start, and that the script may have heard of. */
  lift(ended: readonly Decision[]): void {
    this.reconciler.suspect(ended.filter((decision) => this.selection.accepts(decision)));
    this.wake();
  }

  /** What the script has been told stays in force. The reconciler follows the replica until `lastly` is done. */
  async stop(lastly?: () => Promise<void>): Promise<void> {
    this.isStopped = true;
    clearTimeout(this.alarm?.timer);
    await this.courier.stop();
    await lastly?.();
    this.unsubscribe();
    this.launcher.close();
  }

  private wake(): void {
    if (this.isStopped) return;
    this.reconciler.advance();
    this.courier.wake();
    this.setAlarm(this.reconciler.nextReminder);
  }

  private setAlarm(at: number): void {
    if (at === this.alarm?.at) return;
    clearTimeout(this.alarm?.timer);
    this.alarm = undefined;
    if (at === Infinity) return;
    const ring = (): void => {
      this.alarm = undefined;
      this.wake();
    };
    this.alarm = {
      at,
      timer: setTimeout(ring, Math.min(at - this.parts.clock.now().millis, MAX_SLEEP_MILLIS)),
    };
  }

  private report(calls: readonly Call[], fault: string | undefined): void {
    for (const call of calls) {
      const failures = this.reconciler.settle(call, !fault);
      const named = `${call.action} ${printable(call.decision.value)}`;
      this.parts.count(call.action, fault ? 'failed' : 'ok');
      if (!fault) this.parts.logger.debug(named);
      // One that takes lines is started again, and that is reported once.
      else if (!this.settings.feed_via_stdin)
        this.failures.add(`${named} ${fault}; ${outlook(call, failures)}`);
    }
    this.wake();
  }
}

function outlook({ action }: Call, failures: number): string {
  return action === 'del' && failures >= MAX_DEL_TRIES
    ? `after ${failures} tries it is given up`
    : `it is tried again in ${Duration.ofMillis(retryMillis(failures))}`;
}
