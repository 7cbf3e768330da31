import type { DecisionIndex } from '../../decisions/decision-index.js';
import { type Labels, Metrics } from '../../metrics/metrics.js';
import type { CountryLookup } from '../core.js';
import type { BouncerClient } from '../feeds/bouncer-client.js';
import type { Feed } from '../feeds/feed.js';
import { activeDecisions, type Tally } from './tally.js';

const PREFIX = 'crowdsec_haproxy_spoa_bouncer_';
/** To record the time of a lookup takes longer than the lookup. */
export const LOOKUPS_PER_SAMPLE = 64;
const LOOKUP_BUCKETS = [1e-6, 5e-6, 2.5e-5, 1e-4, 1e-3, 0.01, 0.1, 0.5];
const CAPTCHA_BUCKETS = [0.05, 0.1, 0.2, 0.3, 0.5, 1, 2.5, 5];

/** The metrics of CrowdSec's SPOA bouncer, under its names. */
export class AgentMetrics {
  private readonly times = new Metrics();

  readonly observeCaptcha = (seconds: number): void => {
    const name = `${PREFIX}captcha_validation_duration_seconds`;
    this.times.observe(
      name,
      'The time that a provider takes to verify an answer.',
      {},
      seconds,
      CAPTCHA_BUCKETS,
    );
  };

  timedFeed(feed: Feed): Feed {
    const lookUp = feed.groundsAgainst.bind(feed);
    return { groundsAgainst: this.sampled('ip_check', { lookup_type: 'ip' }, lookUp) };
  }

  timedCountries(lookUp: CountryLookup): CountryLookup {
    return this.sampled('geo_lookup', {}, lookUp);
  }

  async report(
    tally: Tally,
    index: DecisionIndex | undefined,
    client: BouncerClient | undefined,
  ): Promise<string> {
    const counts = new Metrics();
    for (const [labels, count] of tally.requests())
      counts.add(`${PREFIX}processed_requests`, 'Requests that HAProxy asked about.', labels, count);
    for (const [labels, count] of tally.blocks())
      counts.add(`${PREFIX}blocked_requests`, 'Requests that got another answer than allow.', labels, count);
    counts.set(`${PREFIX}active_decisions`, 'Decisions that the agent holds.', activeDecisions(index));
    const { sent = 0, failed = 0 } = client?.requests ?? {};
    counts.add('lapi_requests_total', 'Requests to the remote API.', {}, sent);
    counts.add('lapi_requests_failures_total', 'Requests to the remote API that failed.', {}, failed);
    return `${await counts.text()}\n${await this.times.text()}`;
  }

  private sampled<Values extends unknown[], Result>(
    subject: string,
    labels: Labels,
    lookUp: (...values: Values) => Result,
  ): (...values: Values) => Result {
    const [name, help] = [
      `${PREFIX}${subject}_duration_seconds`,
      `The time of one lookup in ${LOOKUPS_PER_SAMPLE}.`,
    ];
    const observeSince = (startedAt: number): void =>
      this.times.observe(name, help, labels, (performance.now() - startedAt) / 1000, LOOKUP_BUCKETS);
    const timed = (values: Values): Result => {
      const startedAt = performance.now();
      const result = lookUp(...values);
      const observe = (): void => observeSince(startedAt);
      if (result instanceof Promise) result.then(observe, observe);
      else observe();
      return result;
    };
    let calls = 0;
    return (...values) => (calls++ % LOOKUPS_PER_SAMPLE === 0 ? timed(values) : lookUp(...values));
  }
}
