import { compareBytes } from '../expr/runtime/bytes.js';
import { BOOL, INT, listOf, mapOf, Struct, type Type } from '../expr/types.js';
import type { Outcome, ParseObserver, ParserNode } from '../parsers/node.js';
import type { Event } from '../rules/event.js';
import { EVENT } from '../rules/event-type.js';

/** Go sorts longer lists with an unstable algorithm, which the hub's tests show reversing ties. */
const MAX_STABLY_SORTED = 12;

/** One try of a top-level node, and the event as it left it. */
export class Try {
  constructor(
    readonly succeeded: boolean,
    readonly event: Event,
    readonly index: number,
  ) {}
}

const TRY = new Struct('result', Try)
  .field('Success', BOOL, (tried) => tried.succeeded)
  .field('Evt', EVENT, (tried) => tried.event)
  .field('Idx', INT, (tried) => tried.index);

export const PARSER_RESULTS: Type = mapOf(
  mapOf(listOf(TRY), () => []),
  () => new Map(),
);
export const SCENARIO_RESULTS: Type = listOf(EVENT);

/** Gathers what assertions know as `results`. */
export class Results implements ParseObserver {
  /** By stage and node name. */
  readonly tries = new Map<string, Map<string, Try[]>>([['success', new Map([['', []]])]]);
  private readonly emitted: Event[] = [];
  /** An event that waited for a lookup is parsed again as a new one, and only that last pass counts. */
  private readonly passes = new WeakMap<Event, { node: ParserNode; outcome: Outcome; after: Event }[]>();

  left(node: ParserNode, outcome: Outcome, event: Event): void {
    if (node.depth > 0) return;
    const pass = this.passes.get(event) ?? [];
    pass.push({ node, outcome, after: event.copy() });
    this.passes.set(event, pass);
  }

  /** Takes a line that is through the parsers, or an overflow that is through the postoverflows. */
  add(event: Event): void {
    for (const { node, outcome, after } of this.passes.get(event) ?? []) {
      const nodes = this.tries.get(node.stage) ?? new Map<string, Try[]>();
      const tries = nodes.get(node.name) ?? [];
      tries.push(new Try(outcome === 'succeeded', after, tries.length));
      this.tries.set(node.stage, nodes.set(node.name, tries));
    }
    if (event.overflow) this.emitted.push(event.copy());
  }

  /** By scenario name and sources, greatest first. */
  overflows(): Event[] {
    const keyOf = ({ overflow }: Event): string =>
      `${overflow?.alerts[0]?.scenario}${[...(overflow?.sources.keys() ?? [])].join('@')}`;
    const events = this.emitted.length > MAX_STABLY_SORTED ? this.emitted.toReversed() : this.emitted;
    return events.toSorted((a, b) => compareBytes(keyOf(b), keyOf(a)));
  }
}
