import { platform, release } from 'node:os';
import { VERSION } from '../../config/shipped.js';
import type { DecisionIndex } from '../../decisions/decision-index.js';
import type { Clock } from '../../time/clock.js';
import type { BouncerClient } from '../feeds/bouncer-client.js';
import { activeDecisions, type Figure, type Tally } from './tally.js';

export const BOUNCER_TYPE = 'weir-spoa-bouncer';
export const USAGE_MILLIS = 15 * 60_000;

/** Tells a remote API what the agent has done, for `cscli metrics show bouncers`. */
export class Usage {
  private readonly startedAt: number;
  private sentAt: number;
  /** The counters as the API last took them, so that what a failed report held goes with the next. */
  private sent = new Map<string, number>();

  constructor(
    private readonly client: Pick<BouncerClient, 'post'>,
    private readonly tally: Tally,
    private readonly index: DecisionIndex | undefined,
    private readonly clock: Clock,
  ) {
    this.startedAt = this.sentAt = this.seconds;
  }

  async send(signal: AbortSignal): Promise<void> {
    const now = this.seconds;
    const totals = new Map<string, number>();
    const growthOf = (name: string, figures: Figure[]): object[] =>
      figures.flatMap(([labels, total]) => {
        const key = name + JSON.stringify(labels);
        const value = total - (this.sent.get(key) ?? 0);
        totals.set(key, total);
        return value > 0 ? { name, unit: 'request', value, labels } : [];
      });
    const items = [
      ...growthOf('processed', this.tally.requests()),
      ...growthOf('dropped', this.tally.blocks()),
      ...activeDecisions(this.index).map(([labels, value]) => ({
        name: 'active_decisions',
        unit: 'ip',
        value,
        labels,
      })),
    ];
    const report = {
      type: BOUNCER_TYPE,
      version: `v${VERSION}`,
      os: { name: platform(), version: release() },
      feature_flags: [],
      utc_startup_timestamp: this.startedAt,
      metrics: [{ meta: { utc_now_timestamp: now, window_size_seconds: now - this.sentAt }, items }],
    };
    await this.client.post('usage-metrics', { remediation_components: [report] }, signal);
    [this.sent, this.sentAt] = [totals, now];
  }

  private get seconds(): number {
    return this.clock.now().seconds;
  }
}
