import { ENDLESS } from '../../config/script-schema.js';
import type { Decision } from '../../model/decision.js';
import { counted } from '../../text/terminal.js';
import { Duration } from '../../time/duration.js';
import { pause } from '../../time/pause.js';
import { retryMillis } from './belief.js';
import { type Call, lineOf } from './call.js';
import { type Courier, type CourierParts, DEFAULT_TIMEOUT_MILLIS, finish } from './courier.js';
import type { Run } from './launcher.js';

const DEAF = 'closed its input';
const MINUTE = 60_000;
const LINES_PER_WRITE = 100;
/** More than a pipe holds, with what a script may have read ahead. */
const RECENT_DELS = 5000;
const RECENT_MILLIS = 10 * MINUTE;

/** Keeps the script running, and writes a line to it for each call. */
export class StdinCourier implements Courier {
  private readonly stopper = new AbortController();
  private readonly supervision: Promise<void>;
  private run: Run | undefined;
  private writing: Promise<void> | undefined;
  /** With the time of their first `del`. A script does not say what it has read, so they may die with it. */
  private recentDels = new Map<Decision, number>();

  constructor(private readonly parts: CourierParts) {
    this.supervision = this.supervise();
  }

  wake(): void {
    const { run, parts } = this;
    if (!run?.input?.writable || this.writing) return;
    const calls: Call[] = [];
    for (let call = parts.reconciler.take(); call; call = parts.reconciler.take())
      if (calls.push(call) === LINES_PER_WRITE) break;
    if (calls.length === 0) return;
    this.writing = this.write(run, calls).then((fault) => {
      this.writing = undefined;
      parts.report(calls, fault);
    });
  }

  async stop(): Promise<void> {
    this.stopper.abort();
    if (this.run) await dismiss(this.run);
    await this.supervision;
  }

  private async write(run: Run, calls: Call[]): Promise<string | undefined> {
    const { settings, clock, logger } = this.parts;
    const now = clock.now().millis;
    for (const { action, decision } of calls) if (action === 'del') this.remember(decision, now);
    const { timeout = DEFAULT_TIMEOUT_MILLIS } = settings;
    const deadline = setTimeout(() => {
      const trouble = `has taken no input for ${Duration.ofMillis(timeout)}`;
      // Unless the settings say so, there is no telling a slow script from one that hangs.
      if (settings.timeout) run.kill(trouble);
      else logger.warn(`the script ${trouble}`);
    }, timeout);
    const text = calls.map((call) => lineOf(call, now)).join('');
    const error = await new Promise((resolve) => run.input?.write(text, resolve));
    clearTimeout(deadline);
    // A pipe with room takes a write at once, and timers and other scripts need their turn.
    await new Promise(setImmediate);
    if (!error) return undefined;
    finish(run, DEAF);
    return DEAF;
  }

  private remember(decision: Decision, at: number): void {
    if (!this.recentDels.has(decision)) this.recentDels.set(decision, at);
    if (this.recentDels.size > 2 * RECENT_DELS)
      this.recentDels = new Map([...this.recentDels].slice(RECENT_DELS));
  }

  private async supervise(): Promise<void> {
    const { settings, clock, logger, giveUp } = this.parts;
    const { signal } = this.stopper;
    for (let starts = 1, quickEnds = 0; !signal.aborted; starts++) {
      const startedAt = clock.now().millis;
      const fault = await this.runOnce();
      if (fault || !signal.aborted) this.repeatAll();
      if (signal.aborted) return;
      const end = fault ?? 'exited';
      if (settings.total_retries !== ENDLESS && starts >= settings.total_retries)
        return giveUp(`the script ${end}, and total_retries allows only ${counted(starts, 'start')}`);
      quickEnds = clock.now().millis - startedAt < MINUTE ? quickEnds + 1 : 1;
      const delay = retryMillis(quickEnds, MINUTE);
      logger.warn(`the script ${end}, and is started again in ${Duration.ofMillis(delay)}`);
      await pause(delay, signal);
    }
  }

  private async runOnce(): Promise<string | undefined> {
    const { settings, launcher } = this.parts;
    const run = await launcher.startWithInput(settings.bin_args);
    if (this.stopper.signal.aborted) await dismiss(run);
    this.run = run;
    this.wake();
    const end = await run.ended;
    // What it leaves behind, such as the rest of a pipeline, would act on old lines beside its successor.
    if (!this.stopper.signal.aborted) run.kill('has ended');
    this.run = undefined;
    await this.writing;
    return end;
  }

  /** Old `del`s come last, and not for ever, in case it is one of them that the script dies of. */
  private repeatAll(): void {
    const { reconciler, clock } = this.parts;
    const since = clock.now().millis - RECENT_MILLIS;
    for (const [decision, at] of this.recentDels) if (at < since) this.recentDels.delete(decision);
    reconciler.doubtAll();
    reconciler.suspect(this.recentDels.keys());
  }
}

function dismiss(run: Run): Promise<void> {
  run.input?.end();
  return finish(run);
}
