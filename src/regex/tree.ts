import { type CharSet, onlyMember } from './char-set.js';

export type Anchor = 'textStart' | 'textEnd' | 'lineStart' | 'lineEnd' | 'wordEdge' | 'notWordEdge';

/** A parsed pattern. Flags are already applied, so both engines run exactly the same thing. */
export type PatternNode =
  | { kind: 'char'; set: CharSet }
  | { kind: 'anchor'; anchor: Anchor }
  | { kind: 'sequence'; items: PatternNode[] }
  | { kind: 'choice'; options: PatternNode[] }
  | { kind: 'repeat'; body: PatternNode; min: number; max: number; greedy: boolean }
  | { kind: 'capture'; body: PatternNode; index: number };

export function children(node: PatternNode): PatternNode[] {
  if (node.kind === 'sequence') return node.items;
  if (node.kind === 'choice') return node.options;
  return 'body' in node ? [node.body] : [];
}

export function matchesEmpty(node: PatternNode): boolean {
  if (node.kind === 'char') return false;
  if (node.kind === 'choice') return node.options.some(matchesEmpty);
  return (node.kind === 'repeat' && node.min === 0) || children(node).every(matchesEmpty);
}

/** The number of nodes once counted repeats of groups are written out. */
export function unrolledSize(node: PatternNode): number {
  const inner = children(node).reduce((sum, child) => sum + unrolledSize(child), 0);
  if (node.kind !== 'repeat' || node.body.kind === 'char') return 1 + inner;
  return 1 + inner * (node.max === Infinity ? node.min + 1 : node.max);
}

/** The parts that every match goes through, in order. */
export function mandatoryParts(node: PatternNode): PatternNode[] {
  return node.kind === 'sequence' || node.kind === 'capture'
    ? children(node).flatMap(mandatoryParts)
    : [node];
}

export function literalChar(node: PatternNode): string | undefined {
  const code = node.kind === 'char' ? onlyMember(node.set) : undefined;
  return code === undefined ? undefined : String.fromCodePoint(code);
}

/** The texts that every match contains, in order. */
export function requiredLiterals(node: PatternNode): string[] {
  const literals = [''];
  for (const part of mandatoryParts(node)) {
    const char = literalChar(part);
    if (char === undefined) literals.push('');
    else literals[literals.length - 1] += char;
  }
  return literals.filter(Boolean);
}
