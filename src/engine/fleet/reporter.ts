import { Metrics } from '../../metrics/metrics.js';
import type { Logger } from '../../text/logger.js';

/** Each warning is given once an hour, and at most this many different ones in that time. */
const MAX_WARNINGS = 100;
const WARNING_MILLIS = 3_600_000;

const COUNTERS = {
  published: ['cs_shared_published_events_total', 'Events that NATS has taken.'],
  publishedBytes: ['cs_shared_published_bytes_total', 'The size of the messages that NATS has taken.'],
  consumed: ['cs_shared_consumed_events_total', 'Events that a detector has counted and stored.'],
  repeated: ['cs_shared_repeated_events_total', 'Events that came again, and were not counted again.'],
  late: ['cs_shared_late_events_total', 'Events that came after later ones were counted.'],
} as const;

const GAUGES = {
  connected: ['cs_shared_connected', 'Whether NATS is connected.'],
  spooled: ['cs_shared_spooled_events', 'Events that wait on disk for NATS.'],
  spooledBytes: ['cs_shared_spooled_bytes', 'The size of the messages that wait on disk for NATS.'],
  owned: ['cs_shared_owned_partitions', 'Partitions that this detector owns.'],
  lag: ['cs_shared_lag_messages', 'Messages in its partitions that are not counted yet.'],
  lagSeconds: ['cs_shared_lag_seconds', 'How long the oldest of them has been in NATS.'],
} as const;

export type Fault = 'malformed' | 'unknown_scenario' | 'different_scenario' | 'future' | 'oversized';

/** The metrics and warnings of shared detection. */
export class FleetReporter {
  private readonly metrics = new Metrics();
  private readonly warned = new Set<string>();
  private readonly troubles = new Map<string, string>();
  private warnedSince = performance.now();

  constructor(
    private readonly fleet: string,
    private readonly logger: Logger,
  ) {}

  count(what: keyof typeof COUNTERS, amount: number): void {
    const [name, help] = COUNTERS[what];
    this.metrics.add(name, help, { fleet: this.fleet }, amount);
  }

  fault(reason: Fault, warning: string): void {
    const help = 'Messages and events that were dropped, or not counted as they were sent.';
    this.metrics.add('cs_shared_faults_total', help, { fleet: this.fleet, reason });
    if (performance.now() - this.warnedSince > WARNING_MILLIS) {
      this.warnedSince = performance.now();
      this.warned.clear();
    }
    if (this.warned.size >= MAX_WARNINGS || this.warned.has(warning)) return;
    this.warned.add(warning);
    this.logger.warn(`shared detection: ${warning}`);
  }

  /** Logs a fault that lasts when it begins or changes. Undefined says that it is over. */
  trouble(subject: string, cause: string | undefined): void {
    if (cause !== undefined && cause !== this.troubles.get(subject))
      this.logger.error(`shared detection: ${cause}`);
    if (cause === undefined) this.troubles.delete(subject);
    else this.troubles.set(subject, cause);
  }

  /** In Prometheus's text format. */
  report(gauges: Record<keyof typeof GAUGES, number>): Promise<string> {
    for (const [what, [name, help]] of Object.entries(GAUGES))
      this.metrics.set(name, help, [[{ fleet: this.fleet }, gauges[what as keyof typeof GAUGES]]]);
    return this.metrics.text();
  }
}
