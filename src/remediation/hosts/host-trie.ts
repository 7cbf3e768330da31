import { compileGlob, WILDCARD } from './glob.js';
import { normalPattern } from './host-name.js';

/** No name in the DNS is longer. Globs are not tried on one that is. */
const MAX_NAME_LENGTH = 253;
/** Stands for the first label of a glob that has a wildcard there. */
const ANY = '*';

interface Entry<T> {
  readonly pattern: string;
  readonly rank: number;
  readonly value: T;
}

interface Glob<T> extends Entry<T> {
  matches(name: string): boolean;
}

class Node<T> {
  children: Map<string, Node<T>> | undefined;
  /** For the name that ends here. */
  exact: Entry<T> | undefined;
  /** For those with one or more further labels. */
  below: Entry<T> | undefined;
  /** Those whose plain last labels lead here, by their first label. */
  globs: Map<string, Glob<T>[]> | undefined;

  descend(labels: string[]): Node<T> {
    return labels.reduceRight((node: Node<T>, label) => {
      node.children ??= new Map();
      const child = node.children.get(label) ?? new Node<T>();
      node.children.set(label, child);
      return child;
    }, this);
  }
}

const isPlain = (label: string): boolean => label.search(WILDCARD) < 0;

/** `*` alone comes last: by its score it would hide `*.example.*`. */
function scoreOf(pattern: string): number {
  if (pattern === '*') return -Infinity;
  const wildcards = pattern.match(WILDCARD)?.length ?? 0;
  return (wildcards === 0 ? 10_000 : -1000 * wildcards) + 10 * pattern.replace(WILDCARD, '*').length;
}

function outranks<T>(entry: Entry<T>, other: Entry<T> | undefined): boolean {
  return !other || entry.rank > other.rank || (entry.rank === other.rank && entry.pattern < other.pattern);
}

/** Finds the most specific pattern for a host, in a time that depends on its labels and not on the patterns. */
export class HostTrie<T> {
  private readonly root = new Node<T>();
  /** For patterns that end in `.*`, which stands for one label. */
  private readonly anyEnding = new Node<T>();
  private readonly patterns = new Set<string>();

  get size(): number {
    return this.patterns.size;
  }

  /** False, and nothing changes, if the same pattern is there already. */
  add(written: string, value: T): boolean {
    const pattern = normalPattern(written);
    if (this.patterns.has(pattern)) return false;
    this.patterns.add(pattern);
    const score = scoreOf(pattern);
    const labels = pattern.split('.');
    const isOpenBelow = labels[0] === '*';
    const isOpenEnded = labels.length > 1 && labels.at(-1) === '*';
    const middle = labels.slice(isOpenBelow ? 1 : 0, isOpenEnded ? -1 : undefined);
    // Scores are multiples of ten. Of equal ones, a fixed ending wins over an open one, and both over a glob.
    if (middle.every(isPlain)) {
      const node = (isOpenEnded ? this.anyEnding : this.root).descend(middle);
      node[isOpenBelow ? 'below' : 'exact'] = { pattern, value, rank: score + (isOpenEnded ? 1 : 2) };
      return true;
    }
    // A class may hold a dot, so labels are told apart with the wildcards masked.
    const masked = pattern.replace(WILDCARD, '*').split('.');
    const node = this.root.descend(masked.slice(masked.findLastIndex((label) => !isPlain(label)) + 1));
    const [first = ''] = masked;
    const key = isPlain(first) ? first : ANY;
    node.globs ??= new Map();
    const globs = node.globs.get(key) ?? [];
    globs.push({ pattern, value, rank: score, matches: compileGlob(pattern) });
    node.globs.set(key, globs);
    return true;
  }

  /** `name` must be in its normal spelling. Only `*` matches an empty one. */
  find(name: string): T | undefined {
    const best = this.walk(this.root, name, name.length, undefined);
    const lastDot = this.anyEnding.children || this.anyEnding.below ? name.lastIndexOf('.') : -1;
    return (lastDot < 0 ? best : this.walk(this.anyEnding, name, lastDot, best))?.value;
  }

  /** Follows the labels of `name` before `from`, from right to left. */
  private walk(
    start: Node<T>,
    name: string,
    from: number,
    known: Entry<T> | undefined,
  ): Entry<T> | undefined {
    let best = known;
    let node: Node<T> | undefined = start;
    for (let end = from; node; ) {
      const entry = end < 0 ? node.exact : node.below;
      if (entry && outranks(entry, best)) best = entry;
      if (end < 0) break;
      if (node.globs && name && name.length <= MAX_NAME_LENGTH) best = bestGlob(node.globs, name, best);
      const dot = end === 0 ? -1 : name.lastIndexOf('.', end - 1);
      node = node.children?.get(name.slice(dot + 1, end));
      end = dot;
    }
    return best;
  }
}

function bestGlob<T>(
  globs: Map<string, Glob<T>[]>,
  name: string,
  known: Entry<T> | undefined,
): Entry<T> | undefined {
  let best = known;
  for (const key of [name.slice(0, name.indexOf('.')), ANY])
    for (const glob of globs.get(key) ?? []) if (outranks(glob, best) && glob.matches(name)) best = glob;
  return best;
}
