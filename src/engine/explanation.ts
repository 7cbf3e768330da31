import { valueText } from '../expr/runtime/value-text.js';
import type { Line } from '../model/line.js';
import type { Grok } from '../parsers/grok.js';
import type { Outcome, ParseObserver, ParserNode } from '../parsers/node.js';
import { findNearMiss } from '../regex/near-miss.js';
import { Event } from '../rules/event.js';
import { matchScenarios } from '../scenarios/matching.js';
import type { RuleSet } from './rule-set.js';

/** A node that the line reached. */
export interface Step {
  stage: string;
  parser: string;
  place: string;
  /** Zero at the top of a file. */
  depth: number;
  outcome: Outcome;
  /** What it set, such as `Meta.source_ip`. */
  fields: Record<string, string>;
  children: Step[];
}

export interface Closest {
  parser: string;
  place: string;
  pattern: string;
  /** What the pattern was applied to. */
  text: string;
  offset: number;
  /** In the whole line if `text` is a part of it, counted from 1. */
  column: number;
  expected: string;
}

export interface Explanation {
  line: string;
  steps: Step[];
  parsed: boolean;
  whitelisted?: string;
  scenarios: string[];
  closest?: Closest;
  /** The expressions that failed on this line. */
  errors: string[];
}

function fieldsOf(event: Event): Map<string, string> {
  const { parsed: Parsed, meta: Meta, enriched: Enriched } = event;
  const fields = new Map([
    ['StrTime', event.dateText],
    ['MarshaledTime', event.marshaledTime],
  ]);
  for (const [name, map] of Object.entries({ Parsed, Meta, Enriched })) {
    for (const [key, value = ''] of Object.entries(map)) fields.set(`${name}.${key}`, value);
  }
  for (const [key, value] of event.decoded ?? [])
    fields.set(`Unmarshaled.${valueText(key)}`, valueText(value));
  return fields;
}

class Tracer implements ParseObserver {
  readonly seesAllNodes = true;
  /** The steps so far at each depth whose parent has not ended yet. */
  readonly open: Step[][] = [];
  readonly misses: { node: ParserNode; grok: Grok; text: string }[] = [];
  private fields = new Map<string, string>();

  left({ stage, name: parser, place, depth }: ParserNode, outcome: Outcome, event: Event): void {
    const before = this.fields;
    this.fields = fieldsOf(event);
    const fields = Object.fromEntries(
      [...this.fields].filter(([name, value]) => value !== (before.get(name) ?? '')),
    );
    const [children = []] = this.open.splice(depth + 1);
    this.open[depth] = [
      ...(this.open[depth] ?? []),
      { stage, parser, place: String(place), depth, outcome, fields, children },
    ];
  }

  grokFailed(node: ParserNode, grok: Grok, text: string): void {
    this.misses.push({ node, grok, text });
  }

  closest(line: string, stage: string): Closest | undefined {
    const [best] = this.misses
      .filter(({ node }) => node.stage === stage)
      .map((miss) => ({ ...miss, ...findNearMiss(miss.grok.source, miss.text) }))
      .sort((a, b) => b.score - a.score || b.offset - a.offset);
    if (!best) return undefined;
    const { node, grok, text, offset, expected } = best;
    const column = Math.max(0, line.lastIndexOf(text)) + offset + 1;
    return {
      parser: node.name,
      place: String(node.place),
      pattern: grok.written,
      text,
      offset,
      column,
      expected,
    };
  }
}

/** The path of one line through the parsers, and the scenarios that it reaches. Nothing is counted. */
export function explain(
  { environment, parsers, scenarios }: RuleSet,
  line: Line,
): Explanation | Promise<Explanation> {
  return environment.lookups.settle(() => {
    const errors: string[] = [];
    const tracer = new Tracer();
    const event = new Event(line);
    environment.onFailure = (place, cause) => errors.push(`${place}: ${cause}`);
    const parsed = parsers.run(event, tracer);
    const matches = parsed && event.whitelistReason === undefined ? matchScenarios(scenarios, event) : [];
    environment.onFailure = undefined;
    return {
      line: line.text,
      steps: tracer.open[0] ?? [],
      parsed,
      whitelisted: event.whitelistReason,
      scenarios: [...new Set(matches.map(({ scenario }) => scenario.name))],
      closest: parsed ? undefined : tracer.closest(line.text, event.stage),
      errors,
    };
  });
}
