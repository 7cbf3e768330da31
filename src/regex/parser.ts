import { foldCase } from './char-classes.js';
import { ANY_CHAR, complement, single } from './char-set.js';
import { PatternError, Scanner } from './scanner.js';
import { type Anchor, children, type PatternNode } from './tree.js';

const MAX_SOURCE_LENGTH = 1_000_000;
const MAX_NESTING = 250;
/** RE2's own limit, which also bounds the product of nested counts. */
const MAX_REPEAT = 1000;

const NOT_NEWLINE = complement(single(10));
const ESCAPED_ANCHORS = new Map<string, Anchor>([
  ['\\A', 'textStart'],
  ['\\z', 'textEnd'],
  ['\\b', 'wordEdge'],
  ['\\B', 'notWordEdge'],
]);

/**
 * Parses RE2 syntax. Only the groups named in `captured` become captures, numbered as in that list.
 * Of several groups with one name, only the last in the text captures, as in CrowdSec.
 */
export function parsePattern(source: string, captured: readonly string[] = []): PatternNode {
  if (source.length > MAX_SOURCE_LENGTH) {
    throw new PatternError(`the pattern is longer than ${MAX_SOURCE_LENGTH} characters`);
  }
  const parser = new Parser(source, captured);
  let tree = parser.choice(0);
  if (parser.repeatsName) tree = parser.again();
  if (parser.take(')')) parser.fail('unexpected )', Math.max(0, parser.position - 20));
  if (repeatProduct(tree) > MAX_REPEAT)
    throw new PatternError(`repeat counts multiply to over ${MAX_REPEAT}`);
  return tree;
}

function repeatProduct(node: PatternNode): number {
  const inner = children(node).reduce((most, child) => Math.max(most, repeatProduct(child)), 1);
  return node.kind === 'repeat' ? inner * Math.max(1, node.max === Infinity ? node.min : node.max) : inner;
}

class Parser extends Scanner {
  repeatsName = false;
  private flags = '';
  private readonly lastGroupAt = new Map<number, number>();

  constructor(
    source: string,
    private readonly captured: readonly string[],
  ) {
    super(source);
  }

  /** A second reading knows from the start which group is the last of its name. */
  again(): PatternNode {
    this.position = 0;
    this.flags = '';
    return this.choice(0);
  }

  choice(depth: number): PatternNode {
    if (depth > MAX_NESTING) throw new PatternError(`groups are nested more than ${MAX_NESTING} deep`);
    const options = [this.sequence(depth)];
    while (this.take('|')) options.push(this.sequence(depth));
    return options.length === 1 ? (options[0] as PatternNode) : { kind: 'choice', options };
  }

  private sequence(depth: number): PatternNode {
    const items: PatternNode[] = [];
    let repeated = false;
    while (!this.done && !this.sees('|') && !this.sees(')')) {
      const start = this.position;
      const counts = this.counts();
      if (counts) {
        const body = items.pop() ?? this.fail('nothing to repeat', start);
        if (repeated) this.fail('a repeat cannot be repeated', start - 1);
        items.push({ kind: 'repeat', body, ...counts, greedy: this.take('?') === this.flags.includes('U') });
      } else if (this.take('\\Q')) {
        while (!this.done && !this.take('\\E')) items.push(this.literal(this.rawChar()));
      } else {
        const atom = this.atom(depth);
        if (atom) items.push(atom);
      }
      repeated = counts !== undefined;
    }
    return items.length === 1 ? (items[0] as PatternNode) : { kind: 'sequence', items };
  }

  private counts(): { min: number; max: number } | undefined {
    if (this.take('*')) return { min: 0, max: Infinity };
    if (this.take('+')) return { min: 1, max: Infinity };
    if (this.take('?')) return { min: 0, max: 1 };
    const start = this.position;
    // A brace that opens no valid count is an ordinary character.
    const found = this.sees('{') ? this.match(/\{(0|[1-9]\d*)(,(0|[1-9]\d*)?)?\}/y) : null;
    if (!found) return undefined;
    const min = Number(found[1]);
    const max = found[2] ? Number(found[3] ?? Infinity) : min;
    if (min > max || Number(found[3] ?? min) > MAX_REPEAT) this.fail('invalid repeat count', start);
    return { min, max };
  }

  private atom(depth: number): PatternNode | undefined {
    if (this.take('(')) return this.group(depth);
    if (this.take('[')) return { kind: 'char', set: this.bracketClass(this.flags.includes('i')) };
    if (this.take('.')) return { kind: 'char', set: this.flags.includes('s') ? ANY_CHAR : NOT_NEWLINE };
    if (this.take('^'))
      return { kind: 'anchor', anchor: this.flags.includes('m') ? 'lineStart' : 'textStart' };
    if (this.take('$')) return { kind: 'anchor', anchor: this.flags.includes('m') ? 'lineEnd' : 'textEnd' };
    if (this.sees('\\')) {
      for (const [text, anchor] of ESCAPED_ANCHORS) if (this.take(text)) return { kind: 'anchor', anchor };
    }
    const set = this.escapedClass(this.flags.includes('i'));
    return set ? { kind: 'char', set } : this.literal(this.char());
  }

  private literal(code: number): PatternNode {
    return { kind: 'char', set: this.flags.includes('i') ? foldCase(single(code)) : single(code) };
  }

  /** Returns nothing for `(?i)`, whose flags last to the end of the enclosing group. */
  private group(depth: number): PatternNode | undefined {
    const start = this.position - 1;
    const outerFlags = this.flags;
    if (this.match(/\?<?[=!]/y)) this.fail('RE2 has no lookahead or lookbehind', start);
    const name = this.match(/\?P?<(\w+)>/y)?.[1];
    if (name === undefined && this.take('?')) {
      const [, on, off, closer] =
        this.match(/([imsU]*)(?:-([imsU]+))?([:)])/y) ?? this.fail('invalid group name or flags', start);
      this.flags = [...new Set(this.flags + on)].filter((flag) => !off?.includes(flag)).join('');
      if (closer === ')') return undefined;
    }
    const index = name === undefined ? -1 : this.captureIndex(name, start);
    const body = this.choice(depth + 1);
    if (!this.take(')')) this.fail('missing closing )', start);
    this.flags = outerFlags;
    return index < 0 ? body : { kind: 'capture', body, index };
  }

  private captureIndex(name: string, start: number): number {
    const index = this.captured.indexOf(name);
    if (index < 0 || start < (this.lastGroupAt.get(index) ?? 0)) return -1;
    this.repeatsName ||= this.lastGroupAt.has(index);
    this.lastGroupAt.set(index, start);
    return index;
  }
}
