import { basename } from 'node:path';
import type { Intake } from '../../acquisition/intake.js';
import type { SourceMetric } from '../../acquisition/source.js';
import type { SourceHealth } from '../../acquisition/supervised-source.js';
import { type Labels, Metrics } from '../../metrics/metrics.js';
import type { Line, Origin } from '../../model/line.js';
import type { Outcome, ParseObserver, ParserNode } from '../../parsers/node.js';
import type { Event } from '../../rules/event.js';
import { type Bucket, lineOf } from '../../scenarios/bucket.js';
import type { BucketHappening } from '../../scenarios/bucket-set.js';
import type { Match } from '../../scenarios/matching.js';
import type { Scenario } from '../../scenarios/scenario.js';
import type { Detector } from '../detector.js';
import type { Findings } from '../examiner.js';
import type { NodeHappening } from '../workers/node-counter.js';

/** Senders choose their own addresses, so past this many, the rest share the label `other`. */
export const MAX_LABELLED_ORIGINS = 2000;
const PARSING_SECONDS = [0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 7.5, 10].map((millis) => millis / 1000);
const POURING_SECONDS = [1, 2, 5, 10, 15, 20, 30, 40, 50].map((millis) => millis / 1000);
const BUCKET_COUNTERS = {
  opened: ['cs_bucket_instantiation_total', 'Buckets opened.'],
  underflowed: ['cs_bucket_underflowed_total', 'Buckets that leaked empty.'],
  cancelled: ['cs_bucket_canceled_total', 'Buckets ended by cancel_on.'],
  overflowed: ['cs_bucket_overflowed_total', 'Buckets that overflowed.'],
  evicted: ['cs_bucket_evicted_total', 'Buckets dropped to stay within max_buckets.'],
} as const;

class Tally<Key> extends Map<Key, number> {
  add(key: Key, amount = 1): void {
    this.set(key, (this.get(key) ?? 0) + amount);
  }
}

/** What one origin's lines did since the last scrape. Labelled counters are too slow to move for every line. */
class OriginTally {
  parsed = 0;
  unparsed = 0;
  readonly succeeded = new Tally<ParserNode>();
  readonly failed = new Tally<ParserNode>();
  readonly checked = new Tally<ParserNode>();
  readonly listed = new Tally<ParserNode>();
  readonly poured = new Tally<Scenario>();
}

/** The counters of acquisition, parsers and buckets, under CrowdSec's names. */
export class AgentMetrics implements ParseObserver {
  private readonly metrics = new Metrics();
  private readonly tallies = new Map<Origin, OriginTally>();
  private readonly happenings = new Map<keyof typeof BUCKET_COUNTERS, Tally<Scenario>>();
  private readonly labelled = new Set<string>();

  constructor(private readonly isFull: boolean) {}

  left(node: ParserNode, outcome: Outcome, event: Event): void {
    if (outcome !== 'skipped' && this.isFull) this.tallyOf(event.line)[outcome].add(node);
  }

  whitelistChecked(node: ParserNode, hit: boolean, event: Event): void {
    this.tallyOf(event.line).checked.add(node);
    if (hit) this.tallyOf(event.line).listed.add(node);
  }

  /** What the two above would have been told, had the lines not gone to a worker. */
  readonly onNodeCount = (line: Line, node: ParserNode, happening: NodeHappening, count: number): void => {
    if (this.isFull || happening === 'checked' || happening === 'listed')
      this.tallyOf(line)[happening].add(node, count);
  };

  onLine({ line, verdict }: Findings): void {
    this.tallyOf(line)[verdict === 'unparsed' ? 'unparsed' : 'parsed']++;
  }

  onBucket(happening: BucketHappening, { scenario }: Bucket, match: Match | undefined): void {
    if (happening === 'poured') {
      if (this.isFull && match && scenario.spec.type !== 'trigger')
        this.tallyOf(lineOf(match.trace)).poured.add(scenario);
      return;
    }
    const tally = this.happenings.get(happening) ?? new Tally();
    this.happenings.set(happening, tally);
    tally.add(scenario);
  }

  /** One observation for each batch: the mean of its lines. */
  onTimings(origin: Origin, lines: number, parsingMillis: number, pouringMillis: number): void {
    const labels = { type: origin.module, source: this.labelOf(origin.name) };
    this.metrics.observe(
      'cs_parsing_time_seconds',
      'Time to parse a line.',
      labels,
      parsingMillis / lines / 1000,
      PARSING_SECONDS,
    );
    this.metrics.observe(
      'cs_bucket_pour_seconds',
      'Time to pour a line.',
      labels,
      pouringMillis / lines / 1000,
      POURING_SECONDS,
    );
  }

  onSourceMetric({ name, help, labels }: SourceMetric, amount: number, { definition }: Intake): void {
    const bounded = Object.fromEntries(
      Object.entries(labels).map(([key, value]) => [key, this.bounded(value)]),
    );
    const shared = { datasource_type: definition.kind, acquis_type: definition.shared.labels.type ?? '' };
    this.metrics.add(name, help, { ...bounded, ...shared }, amount);
  }

  /** In Prometheus's text format. */
  report({ buckets, rules }: Detector, sources: SourceHealth[]): Promise<string> {
    const { metrics } = this;
    this.flush();
    const open = new Tally<string>();
    for (const { scenario } of buckets.values()) open.add(scenario.name);
    metrics.set(
      'cs_buckets',
      'Buckets that are open.',
      [...open].map(([name, count]) => [{ name }, count]),
    );
    metrics.set(
      'cs_cache_size',
      'Entries in stashes.',
      rules.environment.stashes.sizes().map(([name, size]) => [{ name, type: 'LRU' }, size]),
    );
    metrics.set(
      'cs_acquisition_source_healthy',
      'Whether a source works.',
      sources.map(({ kind, name, troubles }) => [
        { datasource_type: kind, source: name, trouble: troubles[0] ?? '' },
        Number(troubles.length === 0),
      ]),
    );
    return metrics.text();
  }

  private tallyOf({ origin }: Line): OriginTally {
    let tally = this.tallies.get(origin);
    if (tally) return tally;
    if (this.tallies.size >= MAX_LABELLED_ORIGINS) this.flush();
    tally = new OriginTally();
    this.tallies.set(origin, tally);
    return tally;
  }

  private bounded(value: string): string {
    if (this.labelled.size < MAX_LABELLED_ORIGINS) this.labelled.add(value);
    return this.labelled.has(value) ? value : 'other';
  }

  private labelOf(origin: string): string {
    return this.bounded(this.isFull ? origin : basename(origin));
  }

  private flush(): void {
    for (const [origin, tally] of this.tallies) this.flushOrigin(origin, tally);
    for (const [happening, tally] of this.happenings) {
      const [metric, help] = BUCKET_COUNTERS[happening];
      for (const [{ name }, count] of tally) this.metrics.add(metric, help, { name }, count);
    }
    this.tallies.clear();
    this.happenings.clear();
  }

  private flushOrigin(origin: Origin, tally: OriginTally): void {
    const { metrics } = this;
    const where = { source: this.labelOf(origin.name), type: origin.module };
    const typed = { ...where, acquis_type: origin.labels.type ?? '' };
    const perNode = (
      metric: string,
      help: string,
      counts: Tally<ParserNode>,
      more?: (node: ParserNode) => Labels,
    ): void => {
      for (const [node, count] of counts)
        metrics.add(metric, help, { ...typed, name: node.name, stage: node.stage, ...more?.(node) }, count);
    };
    const reason = ({ whitelist }: ParserNode): Labels => ({ reason: whitelist?.reason ?? '' });
    metrics.add(
      'cs_parser_hits_total',
      'Lines that entered the parsers.',
      where,
      tally.parsed + tally.unparsed,
    );
    metrics.add('cs_parser_hits_ok_total', 'Lines that were parsed.', typed, tally.parsed);
    metrics.add('cs_parser_hits_ko_total', 'Lines that no parser took.', typed, tally.unparsed);
    for (const counts of [tally.succeeded, tally.failed])
      perNode('cs_node_hits_total', 'Lines that entered a node.', counts);
    perNode('cs_node_hits_ok_total', 'Lines that a node took.', tally.succeeded);
    perNode('cs_node_hits_ko_total', 'Lines that a node failed on.', tally.failed);
    perNode('cs_node_wl_hits_total', 'Lines that a whitelist checked.', tally.checked, reason);
    perNode('cs_node_wl_hits_ok_total', 'Lines that a whitelist spared.', tally.listed, reason);
    for (const [{ name }, count] of tally.poured)
      metrics.add('cs_bucket_poured_total', 'Events poured into buckets.', { ...where, name }, count);
  }
}
