import type RE2 from 're2';
import { lazyPackage } from '../text/lazy-package.js';
import { type CharSet, onlyMember } from './char-set.js';
import { PatternError } from './scanner.js';
import type { Anchor, PatternNode } from './tree.js';

const ANCHORS: Record<Anchor, string> = {
  textStart: '\\A',
  textEnd: '\\z',
  lineStart: '(?m:^)',
  lineEnd: '(?m:$)',
  wordEdge: '\\b',
  notWordEdge: '\\B',
};

const re2 = lazyPackage<typeof RE2>('re2');

export interface Matcher {
  test(text: string): boolean;
  /** The captured texts by index, with `''` for a group that took no part. */
  exec(text: string): string[] | undefined;
}

/** Runs a pattern on RE2, whose time is linear in the text. */
export function linearMatcher(tree: PatternNode, captureCount: number): Matcher {
  const Engine = re2();
  const groupOrder: number[] = [];
  let compiled: RE2;
  try {
    compiled = new Engine(print(tree, groupOrder), 'u');
  } catch (error) {
    throw new PatternError((error as Error).message.slice(0, 100));
  }
  return {
    test: (text) => compiled.test(text),
    exec(text) {
      const found = compiled.exec(text);
      if (!found) return undefined;
      const captures = new Array<string>(captureCount).fill('');
      for (const [group, index] of groupOrder.entries()) captures[index] = found[group + 1] ?? '';
      return captures;
    },
  };
}

// Printed from the tree because the `re2` package rewrites JavaScript idioms in the source it is given.
function print(node: PatternNode, groupOrder: number[]): string {
  switch (node.kind) {
    case 'char':
      return printSet(node.set);
    case 'anchor':
      return ANCHORS[node.anchor];
    case 'sequence':
      return node.items.map((item) => print(item, groupOrder)).join('');
    case 'choice':
      return `(?:${node.options.map((option) => print(option, groupOrder)).join('|')})`;
    case 'repeat':
      return `(?:${print(node.body, groupOrder)})${printCounts(node.min, node.max)}${node.greedy ? '' : '?'}`;
    case 'capture':
      groupOrder.push(node.index);
      return `(${print(node.body, groupOrder)})`;
  }
}

function printCounts(min: number, max: number): string {
  if (max !== Infinity) return `{${min},${max}}`;
  return ['*', '+'][min] ?? `{${min},}`;
}

function printSet(set: CharSet): string {
  const hex = (code: number): string => `\\x{${code.toString(16)}}`;
  const only = onlyMember(set);
  if (only !== undefined) return hex(only);
  if (set.length === 0) return '[^\\x{0}-\\x{10ffff}]';
  return `[${set.map(([low, high]) => `${hex(low)}-${hex(high)}`).join('')}]`;
}
