import type { Event } from '../../rules/event.js';
import type { Match } from '../../scenarios/matching.js';
import type { Scenario } from '../../scenarios/scenario.js';
import type { Time } from '../../time/time.js';
import type { Changes } from '../agent/changes.js';
import { storeTime } from '../agent/event-codec.js';
import type { Diversion } from '../detector.js';
import { boundedKey, packEvent } from './event-packing.js';
import { type Entry, MAX_MATCHES, MESSAGE_FORMAT } from './message.js';
import type { FleetReporter } from './reporter.js';
import type { ScenarioLabels } from './scenario-labels.js';
import { SPOOL, type Spool } from './spool.js';
import { partitionOf } from './streams.js';

/** A message takes no more events past this. With one more event it is still under MAX_MESSAGE_BYTES. */
const FULL_BYTES = 128 * 1024;
/** A match besides its keys, or a scenario's label besides its name. */
const FRAME_BYTES = 40;

/** A message that grows until the next commit. */
interface Draft {
  scenarios: Scenario[];
  entries: { event: Event; json: string; time: Time; depth: number; matches: Entry['matches'] }[];
  bytes: number;
}

export interface RouterParts {
  agent: string;
  partitions: number;
  /** Set in a detector: the partition that it counts itself. */
  home?: number;
  labels: ScenarioLabels;
  spool: Spool;
  changes: Changes;
  reporter: FleetReporter;
}

/** Puts matches into messages for their partitions, which are stored with the progress that led to them. */
export class Router {
  private readonly drafts = new Map<number, Draft>();
  private last = { group: '', partition: -1 };

  constructor(private readonly parts: RouterParts) {}

  /** A trigger needs no other machine's events, so it fires where it is, and also while NATS is away. */
  readonly divert: Diversion = (match, time, depth, recall) => {
    if (match.scenario.spec.type === 'trigger') return false;
    const group = boundedKey(match.group);
    if (group !== this.last.group || this.last.partition < 0)
      this.last = { group, partition: partitionOf(group, this.parts.partitions) };
    if (this.last.partition === this.parts.home && group === match.group) return false;
    const event = recall(match.trace, match.scenario);
    if (event) this.add(this.last.partition, event, { ...match, group }, time, depth);
    return true;
  };

  private add(partition: number, event: Event, match: Match, time: Time, depth: number): void {
    const { agent, home, reporter } = this.parts;
    const open = this.drafts.get(partition);
    const draft = open && open.bytes < FULL_BYTES ? open : this.begin(partition);
    let entry = draft.entries.at(-1);
    if (entry?.event !== event || entry.time !== time || entry.matches.length >= MAX_MATCHES) {
      const json = packEvent(event, home === undefined ? agent : undefined);
      if (!json) {
        reporter.fault(
          'oversized',
          `an event for ${match.scenario.name} is too large to share, even when cut`,
        );
        return;
      }
      entry = { event, json, time, depth, matches: [] };
      draft.entries.push(entry);
      draft.bytes += Buffer.byteLength(json) + 2 * FRAME_BYTES;
    }
    const { scenario, group, cancels } = match;
    const distinct = match.distinct === undefined ? null : boundedKey(match.distinct);
    if (!draft.scenarios.includes(scenario)) {
      draft.scenarios.push(scenario);
      draft.bytes += Buffer.byteLength(scenario.name) + FRAME_BYTES;
    }
    entry.matches.push([draft.scenarios.indexOf(scenario), group, distinct, cancels]);
    draft.bytes += Buffer.byteLength(JSON.stringify([group, distinct])) + FRAME_BYTES;
  }

  private begin(partition: number): Draft {
    const { agent, spool, changes, labels } = this.parts;
    const draft: Draft = { scenarios: [], entries: [], bytes: 0 };
    const sequence = spool.nextSequence();
    this.drafts.set(partition, draft);
    changes.note(SPOOL, spool.nameOf(sequence, partition), () => {
      this.drafts.delete(partition);
      const scenarios = draft.scenarios.map((scenario) => labels.of(scenario));
      const head = JSON.stringify({
        format: MESSAGE_FORMAT,
        agent,
        sender: spool.sender,
        sequence,
        scenarios,
      });
      const entries = draft.entries.map(
        ({ json, time, depth, matches }) =>
          `${JSON.stringify({ at: storeTime(time), depth, matches }).slice(0, -1)},"event":${json}}`,
      );
      return `${entries.length} ${head.slice(0, -1)},"entries":[${entries}]}`;
    });
    return draft;
  }
}
