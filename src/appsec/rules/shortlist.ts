import { LiteralSearch } from '../../regex/literal-search.js';
import { hasUrlEscapes, textOf } from '../byte-strings.js';
import { Overrun } from '../request/fields.js';
import type { ParsedRequest } from '../request/request.js';
import { type Clue, cluesOf, selectivityOfClues, type TextClue } from './clues.js';
import type { Condition } from './condition.js';
import type { Rule } from './rule.js';
import { chainOf, isMild, TRANSFORMS, type Transform } from './transforms.js';
import type { HeadReader } from './variables.js';

export interface Candidate {
  readonly rule: Rule;
  readonly position: number;
  /** The one with the clues comes first: a rule that lacks them then reads nothing else, tried or not. */
  readonly conditions: readonly Condition[];
}

type Lead = TextClue & { candidate: Candidate };

/** Finds the few rules that a request could match, with one search of each part of its head. */
export class Shortlist {
  readonly all: Candidate[] = [];
  private readonly always: Candidate[] = [];
  private readonly withBody: Candidate[] = [];
  private readonly lookouts: Lookout[] = [];

  constructor(rules: readonly Rule[]) {
    const leads: Lead[] = [];
    for (const [position, rule] of rules.entries()) {
      const best = bestClues(rule);
      const others = rule.conditions.filter((condition) => condition !== best?.condition);
      const candidate = { rule, position, conditions: best ? [best.condition, ...others] : others };
      this.all.push(candidate);
      if (!best) this.always.push(candidate);
      if (!best || best.clues.includes('hasBody')) this.withBody.push(candidate);
      for (const clue of best?.clues ?? []) if (clue !== 'hasBody') leads.push({ ...clue, candidate });
    }
    for (const head of new Set(leads.map((lead) => lead.head))) {
      for (const part of ['name', 'value'] as const) {
        const own = leads.filter((lead) => lead.head === head && lead.part === part);
        if (own.length > 0) this.lookouts.push(new Lookout(head, part, own));
      }
    }
  }

  /** In the order of the rules. It may name too many, and never too few. */
  for(request: ParsedRequest): readonly Candidate[] {
    const found = (request.sent.body.length > 0 ? this.withBody : this.always).slice();
    try {
      for (const lookout of this.lookouts) lookout.collect(request, found);
    } catch (error) {
      if (error instanceof Overrun) return this.all;
      throw error;
    }
    return found;
  }
}

function bestClues({ conditions }: Rule): { condition: Condition; clues: Clue[] } | undefined {
  return conditions
    .flatMap((condition) => {
      const clues = cluesOf(condition.spec);
      return clues ? { condition, clues } : [];
    })
    .sort((a, b) => selectivityOfClues(b.clues) - selectivityOfClues(a.clues))[0];
}

/** Keeps `found` in order, and without repeats. */
function insert(candidate: Candidate, found: Candidate[]): void {
  if (found.includes(candidate)) return;
  let at = found.length;
  for (; at > 0 && (found[at - 1] as Candidate).position > candidate.position; at--)
    found[at] = found[at - 1] as Candidate;
  found[at] = candidate;
}

/** Watches the names or the values of one part of the head. */
class Lookout {
  private readonly search: LiteralSearch;
  /** By the index of the text. */
  private readonly candidates: Candidate[];
  private readonly transforms: Transform[];
  /** A value without URL escapes needs only these: what the others make of it is found in the value itself. */
  private readonly harshTransforms: Transform[];

  constructor(
    private readonly head: HeadReader,
    private readonly part: TextClue['part'],
    leads: Lead[],
  ) {
    this.search = new LiteralSearch(leads.flatMap(({ texts }) => texts));
    this.candidates = leads.flatMap(({ texts, candidate }) => texts.map(() => candidate));
    const chains = [...new Map(leads.map(({ transforms }) => [transforms.join(), transforms])).values()];
    const compile = (names: string[]): Transform =>
      chainOf(names.map((name) => TRANSFORMS.get(name) as Transform));
    this.transforms = chains.filter((names) => names.length > 0).map(compile);
    this.harshTransforms = chains.filter((names) => !names.every(isMild)).map(compile);
  }

  collect(request: ParsedRequest, found: Candidate[]): void {
    const whole = this.harshTransforms.length === 0 ? this.head.whole?.(request) : undefined;
    if (whole !== undefined && !hasUrlEscapes(whole)) {
      this.collectIn(whole, found);
      return;
    }
    for (const field of this.head(request)) {
      const bytes = this.part === 'name' ? field.name : field.value;
      this.collectIn(bytes, found);
      if (this.transforms.length === 0) continue;
      for (const transform of hasUrlEscapes(bytes) ? this.transforms : this.harshTransforms) {
        const transformed = transform(bytes);
        if (transformed !== bytes) this.collectIn(transformed, found);
      }
    }
  }

  private collectIn(bytes: string, found: Candidate[]): void {
    for (const index of this.search.find(textOf(bytes))) insert(this.candidates[index] as Candidate, found);
  }
}
