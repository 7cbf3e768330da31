import type { Findings } from '../../engine/examiner.js';
import { levelsOf } from '../../engine/why/levels.js';
import type { Alert, EvidenceLine } from '../../model/alert.js';
import type { Line } from '../../model/line.js';
import { isEnforced } from '../compare/ban-table.js';
import { targetText } from '../compare/phrases.js';
import { DistinctCount } from './distinct-count.js';
import { Frequent } from './frequent.js';
import { shapeOf } from './line-shape.js';
import { Timeline } from './timeline.js';
import { excerpt, spanText } from './wording.js';

export const REPORT_LIMITS = {
  countedSources: 4000,
  shownSources: 25,
  shownScenarios: 40,
  countedShapes: 4000,
  shownShapes: 15,
  shownDifferences: 100,
  alertsPerSource: 3,
  linesPerAlert: 8,
  lineLength: 400,
  nameLength: 200,
};

/** What alerts led to. Of several, the first in this order stands for all. */
const OUTCOMES = ['enforced', 'simulated', 'none'] as const;
export interface Outcome {
  kind: (typeof OUTCOMES)[number];
  text: string;
}

/** An alert, cut down to what the report shows of it. */
export interface Exhibit {
  who: string;
  scenario: string;
  at: number;
  seconds: number;
  events: number;
  outcome: Outcome;
  rule: string;
  lines: EvidenceLine[];
  capacity: number;
  /** Of the bucket after each of `lines`. */
  levels: number[];
}

export interface SourceRecord {
  network: string;
  events: number;
  first: number;
  last: number;
  outcome: Outcome;
  scenarios: string[];
  /** The first alert of each of its first scenarios. */
  exhibits: Exhibit[];
}

export interface ScenarioRecord {
  name: string;
  alerts: number;
  sources: DistinctCount;
  exhibit: Exhibit;
}

/** All that the report says of a replay, gathered in memory that does not grow with the logs. */
export class Digest {
  alerts = 0;
  /** Of the first dated line. Every time here is in seconds, shifted by it. */
  offsetSeconds: number | undefined;
  first = Infinity;
  last = -Infinity;
  readonly timeline = new Timeline();
  readonly attackers = new DistinctCount();
  readonly banned = new DistinctCount();
  readonly sources = new Frequent<SourceRecord>(REPORT_LIMITS.countedSources);
  /** With an example of each. */
  readonly shapes = new Frequent<string>(REPORT_LIMITS.countedShapes);
  /** No more than the rules have. */
  readonly scenarios = new Map<string, ScenarioRecord>();

  readonly addLine = (
    { text }: Line,
    { verdict, loggedAt }: Pick<Findings, 'verdict' | 'loggedAt'>,
  ): void => {
    if (verdict === 'unparsed') this.shapes.add(shapeOf(text), () => excerpt(text, REPORT_LIMITS.lineLength));
    if (!loggedAt) return;
    this.offsetSeconds ??= loggedAt.offsetSeconds;
    const at = loggedAt.seconds + this.offsetSeconds;
    if (at < this.first) this.first = at;
    if (at > this.last) this.last = at;
    this.timeline.addLine(at);
  };

  addAlerts(alerts: Alert[]): void {
    for (const alert of alerts) this.addAlert(alert);
  }

  private addAlert(alert: Alert): void {
    const { scenario: name, source } = alert;
    const who = excerpt(targetText(source), REPORT_LIMITS.nameLength);
    const at = this.timeOf(alert.stopAt);
    const outcome = outcomeOf(alert);
    this.alerts++;
    this.timeline.addAlert(at, name);
    this.attackers.add(who);
    if (outcome.kind === 'enforced') this.banned.add(who);

    const record = this.sources.add(who, () => {
      const network = [source.country, source.asName].filter(Boolean).join(' · ');
      return {
        network: excerpt(network, REPORT_LIMITS.nameLength),
        events: 0,
        first: at,
        last: at,
        outcome,
        scenarios: [],
        exhibits: [],
      };
    });
    record.events += alert.eventsCount;
    record.first = Math.min(record.first, this.timeOf(alert.startAt));
    record.last = Math.max(record.last, at);
    if (OUTCOMES.indexOf(outcome.kind) < OUTCOMES.indexOf(record.outcome.kind)) record.outcome = outcome;
    let exhibit: Exhibit | undefined;
    if (!record.scenarios.includes(name) && record.scenarios.push(name) <= REPORT_LIMITS.alertsPerSource) {
      exhibit = this.exhibitOf(alert, who, outcome);
      record.exhibits.push(exhibit);
    }

    const scenario = this.scenarios.get(name) ?? {
      name,
      alerts: 0,
      sources: new DistinctCount(),
      exhibit: exhibit ?? this.exhibitOf(alert, who, outcome),
    };
    scenario.alerts++;
    scenario.sources.add(who);
    this.scenarios.set(name, scenario);
  }

  private timeOf(rfc3339: string): number {
    this.offsetSeconds ??= 0;
    return Math.floor((Date.parse(rfc3339) || 0) / 1000) + this.offsetSeconds;
  }

  private exhibitOf(alert: Alert, who: string, outcome: Outcome): Exhibit {
    const { scenario, evidence, eventsCount, capacity, leakSpeed } = alert;
    const { linesPerAlert, lineLength } = REPORT_LIMITS;
    const at = this.timeOf(alert.stopAt);
    const levels = levelsOf({ evidence, capacity, events_count: eventsCount, leakspeed: leakSpeed });
    return {
      who,
      scenario,
      at,
      seconds: at - this.timeOf(alert.startAt),
      events: eventsCount,
      outcome,
      rule: evidence?.rule ?? '',
      lines:
        evidence?.lines
          .slice(-linesPerAlert)
          .map((line) => ({ ...line, text: excerpt(line.text, lineLength) })) ?? [],
      capacity,
      levels: levels.slice(-linesPerAlert).map(({ after }) => after),
    };
  }
}

function outcomeOf({ decisions }: Alert): Outcome {
  const enforced = decisions.find(isEnforced);
  if (enforced)
    return { kind: 'enforced', text: `${enforced.type} ${spanText(enforced.durationMillis / 1000)}` };
  return decisions.some(({ simulated }) => simulated)
    ? { kind: 'simulated', text: 'simulated' }
    : { kind: 'none', text: 'no decision' };
}
