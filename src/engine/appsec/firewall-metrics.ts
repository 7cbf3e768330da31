import { ALLOW, type Verdict } from '../../appsec/inspector.js';
import { Metrics } from '../../metrics/metrics.js';
import type { Interruption } from '../../model/interruption.js';

/** Under CrowdSec's names, in which a source is the bouncer's address and an engine is Weir's source. */
export class FirewallMetrics {
  /** Requests, since the start. */
  blocked = 0;
  private readonly metrics = new Metrics();
  /** Since the last report. Plain numbers, since they are touched for every request. */
  private readonly requests = new Map<string, Map<string, number>>();

  countRequest(engine: string, bouncer: string): void {
    const byBouncer = this.requests.get(engine) ?? new Map<string, number>();
    this.requests.set(engine, byBouncer.set(bouncer, (byBouncer.get(bouncer) ?? 0) + 1));
  }

  countInterruption(engine: string, { band, bouncer, rules }: Interruption, { action }: Verdict): void {
    const labels = { source: bouncer, appsec_engine: engine };
    if (band === 'inband' && action !== ALLOW) {
      this.blocked++;
      this.metrics.add('cs_appsec_block_total', 'Requests blocked.', labels);
    }
    // The reason for a drop may quote the request, and labels must be few.
    for (const { id, name } of rules)
      this.metrics.add('cs_appsec_rule_hits', 'Matches of each rule.', {
        rule_name: id === 0 ? 'drop-request' : name,
        type: band,
        ...labels,
      });
  }

  countRefusal(engine: string): void {
    const help = 'Large requests blocked for want of room to inspect them.';
    this.metrics.add('cs_appsec_refused_total', help, { appsec_engine: engine });
  }

  countLostReport(engine: string): void {
    const help = 'Matches that led to no event or alert, since too many were waiting.';
    this.metrics.add('cs_appsec_unreported_total', help, { appsec_engine: engine });
  }

  report(): Promise<string> {
    for (const [engine, byBouncer] of this.requests)
      for (const [source, count] of byBouncer)
        this.metrics.add(
          'cs_appsec_reqs_total',
          'Requests inspected.',
          { source, appsec_engine: engine },
          count,
        );
    this.requests.clear();
    return this.metrics.text();
  }
}
