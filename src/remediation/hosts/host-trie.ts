import { Glob, WILDCARD } from './glob.js';
import { normalPattern } from './host-name.js';

/** No name in the DNS is longer. Globs are not tried on one that is. */
const MAX_NAME_LENGTH = 253;

interface Entry<T> {
  readonly pattern: string;
  readonly rank: number;
  readonly value: T;
}

interface GlobEntry<T> extends Entry<T> {
  readonly glob: Glob;
}

class Node<T> {
  /** For the name that ends here. */
  exact: Entry<T> | undefined;
  /** For those with one or more further labels. */
  below: Entry<T> | undefined;
  /** Those that begin with a wildcard, and whose plain last labels lead here. */
  globs: GlobEntry<T>[] | undefined;
  /** The same for those that begin with a plain label, by that label. */
  globsByStart: Map<string, GlobEntry<T>[]> | undefined;
  /** Most nodes have one child. With a map for each, a large trie would not stay in the processor's cache. */
  private children: Node<T> | Map<string, Node<T>> | undefined;

  constructor(private readonly label = '') {}

  get isEmpty(): boolean {
    return !this.children && !this.below;
  }

  child(label: string): Node<T> | undefined {
    const { children } = this;
    if (children instanceof Map) return children.get(label);
    return children?.label === label ? children : undefined;
  }

  /** Makes the nodes that are missing. */
  descend(labels: string[]): Node<T> {
    return labels.reduceRight(
      (node: Node<T>, label) => node.child(label) ?? node.adopt(new Node(label)),
      this,
    );
  }

  private adopt(child: Node<T>): Node<T> {
    if (this.children instanceof Node) this.children = new Map([[this.children.label, this.children]]);
    this.children = this.children?.set(child.label, child) ?? child;
    return child;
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
    const entry = { pattern, value, rank: score, glob: new Glob(pattern) };
    if (isPlain(first)) {
      node.globsByStart ??= new Map();
      node.globsByStart.set(first, node.globsByStart.get(first)?.concat(entry) ?? [entry]);
    } else {
      node.globs = node.globs?.concat(entry) ?? [entry];
    }
    return true;
  }

  /** `name` must be in its normal spelling. Only `*` matches an empty one. */
  find(name: string): T | undefined {
    const best = this.walk(this.root, name, name.length, undefined);
    const lastDot = this.anyEnding.isEmpty ? -1 : name.lastIndexOf('.');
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
      if (node.globs) best = bestGlob(node.globs, name, best);
      if (node.globsByStart)
        best = bestGlob(node.globsByStart.get(name.slice(0, name.indexOf('.'))), name, best);
      const dot = end === 0 ? -1 : name.lastIndexOf('.', end - 1);
      node = node.child(name.slice(dot + 1, end));
      end = dot;
    }
    return best;
  }
}

function bestGlob<T>(
  entries: GlobEntry<T>[] | undefined,
  name: string,
  known: Entry<T> | undefined,
): Entry<T> | undefined {
  if (!entries || !name || name.length > MAX_NAME_LENGTH) return known;
  let best = known;
  for (const entry of entries) if (outranks(entry, best) && entry.glob.matches(name)) best = entry;
  return best;
}
