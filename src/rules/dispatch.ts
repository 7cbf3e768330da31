import type { Alternatives, Clue } from '../expr/analysis/clues.js';
import type { Value } from '../expr/values.js';
import { LiteralSearch } from '../regex/literal-search.js';
import { selectivityOf } from '../regex/required-texts.js';
import type { Event } from './event.js';

/** Fewer filters than this are quicker to run than to sort out. */
const MIN_TERMS_TO_SPLIT = 3;
const MAX_DEPTH = 8;
/** Lines choose the branches that grow. Past this many, the forks that exist have to do. */
const MAX_FORKS = 2000;

type Reader = (event: Event) => Value | undefined;

/** One way for a filter to be true. */
interface Term {
  readonly filter: number;
  readonly exact: readonly Clue[];
  /** The best of its clues that take a search. */
  readonly sought: Clue | undefined;
}

/** One search of one subject, for the texts of all filters. */
interface Probe {
  readonly read: Reader;
  readonly search: LiteralSearch;
  /** By the index of the text. */
  readonly terms: readonly Term[];
}

/** The terms that are left once some subjects are known. */
interface Fork {
  readonly terms: ReadonlySet<Term>;
  readonly known: readonly string[];
  /** The subject that tells most of them apart, and a branch for each value that one of them wants. */
  readonly split?: {
    topic: string;
    read: Reader;
    branches: Map<Value | undefined, Fork | null>;
    rest?: Fork;
  };
  plan?: { always: readonly number[]; probes: readonly Probe[] };
}

const ascending = (a: number, b: number): number => a - b;

/**
 * Tells which of many filters an event may pass, without running them. It branches on the fields that they
 * compare, such as `program` and `log_type`, and then searches each field once for all the texts wanted in it.
 */
export class Dispatch {
  private readonly root: Fork;
  private readonly readers = new Map<string, Reader>();
  private readonly probes = new Map<string, Probe>();
  private forks = 0;

  constructor(
    filters: readonly Alternatives[],
    private readonly compile: (clue: Clue) => Reader,
  ) {
    const terms = filters.flatMap((alternatives, filter) =>
      alternatives.map((clues) => termOf(filter, clues)),
    );
    this.root = this.forkOf(terms, []);
  }

  /** Indexes of filters, ascending. All the others would not be true, and would change nothing. */
  candidates(event: Event): readonly number[] {
    let fork = this.root;
    for (let next = this.branch(fork, event); next; next = this.branch(fork, event)) fork = next;
    fork.plan ??= this.planFor(fork);
    const { always, probes } = fork.plan;
    let found: Set<number> | undefined;
    for (const { read, search, terms } of probes) {
      const text = read(event);
      if (typeof text !== 'string') continue;
      for (const index of search.find(text)) {
        const term = terms[index] as Term;
        if (fork.terms.has(term)) found = (found ?? new Set(always)).add(term.filter);
      }
    }
    return found ? [...found].sort(ascending) : always;
  }

  private branch(fork: Fork, event: Event): Fork | undefined {
    const { split } = fork;
    if (!split) return undefined;
    const value = split.read(event);
    const branch = split.branches.get(value);
    const grown = branch === undefined ? split.rest : branch;
    if (grown || this.forks >= MAX_FORKS) return grown ?? undefined;
    const fits = ({ topic, texts }: Clue): boolean =>
      topic !== split.topic || texts.includes(value as string);
    const terms = [...fork.terms].filter(({ exact }) => exact.every(fits));
    const next = this.forkOf(terms, [...fork.known, split.topic]);
    if (branch === undefined) split.rest = next;
    else split.branches.set(value, next);
    return next;
  }

  private forkOf(terms: Term[], known: string[]): Fork {
    this.forks++;
    const open = terms.flatMap(({ exact }) => exact.filter(({ topic }) => !known.includes(topic)));
    const [clues = []] = groupsOf(open, ({ topic }) => topic).sort((a, b) => b.length - a.length);
    const [clue] = clues;
    const split =
      clue && clues.length >= MIN_TERMS_TO_SPLIT && known.length < MAX_DEPTH
        ? {
            topic: clue.topic,
            read: this.readerOf(clue),
            branches: new Map(clues.flatMap(({ texts }) => texts.map((text) => [text, null] as const))),
            rest: undefined,
          }
        : undefined;
    return { terms: new Set(terms), known, split, plan: undefined };
  }

  private planFor({ terms }: Fork): NonNullable<Fork['plan']> {
    const always = new Set<number>();
    const probes: Probe[] = [];
    for (const group of groupsOf([...terms], ({ sought }) => sought?.topic)) {
      const clues = group.flatMap(({ sought }) => sought ?? []);
      const isWorthIt = clues.reduce((sum, { texts }) => sum + texts.length, 0) >= MIN_TERMS_TO_SPLIT;
      if (clues[0] && isWorthIt) probes.push(this.probeOf(clues[0]));
      else for (const { filter } of group) always.add(filter);
    }
    return { always: [...always].sort(ascending), probes };
  }

  private probeOf(clue: Clue): Probe {
    let probe = this.probes.get(clue.topic);
    if (probe) return probe;
    const seekers = [...this.root.terms].filter(({ sought }) => sought?.topic === clue.topic);
    const wanted = seekers.flatMap((term) => term.sought?.texts.map((text) => ({ text, term })) ?? []);
    const search = new LiteralSearch(wanted.map(({ text }) => text));
    probe = { read: this.readerOf(clue), search, terms: wanted.map(({ term }) => term) };
    this.probes.set(clue.topic, probe);
    return probe;
  }

  private readerOf(clue: Clue): Reader {
    const reader = this.readers.get(clue.topic) ?? this.compile(clue);
    this.readers.set(clue.topic, reader);
    return reader;
  }
}

function termOf(filter: number, clues: readonly Clue[]): Term {
  const [sought] = clues
    .filter(({ isExact }) => !isExact)
    .sort((a, b) => selectivityOf(b.texts) - selectivityOf(a.texts) || 0);
  return { filter, exact: clues.filter(({ isExact }) => isExact), sought };
}

function groupsOf<T>(items: T[], keyOf: (item: T) => unknown): T[][] {
  const groups = new Map<unknown, T[]>();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return [...groups.values()];
}
