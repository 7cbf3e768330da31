import type { Line } from '../model/line.js';
import type { ParseObserver } from '../parsers/node.js';
import { Event } from '../rules/event.js';
import type { Trace } from '../scenarios/bucket.js';
import { type Match, matchScenarios } from '../scenarios/matching.js';
import type { Scenario } from '../scenarios/scenario.js';
import type { Time } from '../time/time.js';
import type { RuleSet } from './rule-set.js';

export const VERDICTS = ['unparsed', 'parsed', 'whitelisted'] as const;
const MAX_RECALLED_LINES = 128;
const NO_MATCHES: readonly Match[] = [];

/** All that counting needs to know of a line, whichever thread found it out. */
export interface Findings {
  readonly line: Line;
  readonly verdict: (typeof VERDICTS)[number];
  /** Null if a parser was given a date that it could not read. */
  readonly loggedAt: Time | undefined | null;
  readonly matches: readonly Match[];
  /** Only if it was this thread. */
  readonly event?: Event;
}

export interface Examination extends Findings {
  readonly event: Event;
  /** Whether it depends on the line alone: not on a stash, a lookup or the clock. */
  readonly isRepeatable: boolean;
}

/** Takes lines through the parsers and the scenarios' filters. It counts nothing. */
export class Examiner {
  /** An attack fills several buckets with the same lines, and they overflow one after another. */
  private readonly recalled = new Map<Line, readonly Match[]>();

  constructor(
    private readonly rules: RuleSet,
    private readonly observer?: ParseObserver,
  ) {}

  /** A promise only if a rule had to look something up. */
  examine(line: Line): Examination | Promise<Examination> {
    return this.rules.environment.lookups.settle(this.examineOnce, line);
  }

  matchesOf(event: Event): Match[] {
    const { rules } = this;
    return matchScenarios(rules.scenarios, event, rules.dispatch());
  }

  /** Parses a bucket's line again. */
  readonly recall = (trace: Trace, { family }: Scenario): Event | undefined => {
    if (trace instanceof Event) return trace;
    let matches = this.recalled.get(trace);
    if (!matches) {
      const event = new Event(trace);
      matches = this.rules.parsers.run(event) ? this.matchesOf(event) : NO_MATCHES;
      if (this.recalled.size >= MAX_RECALLED_LINES) this.recalled.clear();
      this.recalled.set(trace, matches);
    }
    return matches.find(({ scenario }) => scenario.family === family)?.trace as Event | undefined;
  };

  /** Lookups get their placeholders. */
  readonly examineOnce = (line: Line): Examination => {
    const { environment, parsers } = this.rules;
    const { contacts } = environment;
    const event = new Event(line);
    const isParsed = parsers.run(event, this.observer);
    const verdict = !isParsed ? 'unparsed' : event.whitelistReason === undefined ? 'parsed' : 'whitelisted';
    const matches = verdict === 'parsed' ? this.matchesOf(event) : NO_MATCHES;
    const isRepeatable = environment.contacts === contacts;
    if (isRepeatable) for (const match of matches) if (!match.scenario.readsQueue) match.trace = line;
    const loggedAt = event.parsedDate?.isReadable === false ? null : event.loggedAt();
    return { line, verdict, loggedAt, matches, event, isRepeatable };
  };
}
