import { Duration } from '../../time/duration.js';
import { argumentsOf, type Call } from './call.js';
import { type Courier, type CourierParts, DEFAULT_TIMEOUT_MILLIS, finish } from './courier.js';
import type { Run } from './launcher.js';

/** How many runs there may be on top of `concurrency`, because they seem to hang. */
export const MAX_OVERTAKEN = 16;

/** Runs the script once for each call. */
export class ArgumentCourier implements Courier {
  private readonly runs = new Set<Run>();
  private readonly overtaken = new Set<Run>();
  private isStopped = false;

  constructor(private readonly parts: CourierParts) {}

  wake(): void {
    const { settings, reconciler } = this.parts;
    while (
      !this.isStopped &&
      this.runs.size < settings.concurrency + Math.min(this.overtaken.size, MAX_OVERTAKEN)
    ) {
      const call = reconciler.take();
      if (!call) return;
      this.deliver(call);
    }
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    await Promise.all([...this.runs].map((run) => finish(run)));
  }

  private async deliver(call: Call): Promise<void> {
    const { settings, launcher, clock, report } = this.parts;
    const { timeout = DEFAULT_TIMEOUT_MILLIS, overtake_after: patience } = settings;
    const run = launcher.start(argumentsOf(call, clock.now().millis));
    this.runs.add(run);
    const overtaking = setTimeout(() => {
      this.overtaken.add(run);
      this.wake();
    }, patience);
    const deadline = setTimeout(() => run.kill(`took more than ${Duration.ofMillis(timeout)}`), timeout);
    const fault = await run.ended;
    clearTimeout(overtaking);
    clearTimeout(deadline);
    this.runs.delete(run);
    this.overtaken.delete(run);
    report([call], fault);
  }
}
