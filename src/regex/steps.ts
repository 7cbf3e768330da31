import { type CharSet, MAX_CODE_POINT, pairs, single, union } from './char-set.js';
import type { Anchor, PatternNode } from './tree.js';

/** A pattern as a graph in which every step knows what follows it. */
export type Step =
  | { op: 'accept' }
  | { op: 'char'; set: CharSet; next: Step }
  | { op: 'anchor'; anchor: Anchor; next: Step }
  | { op: 'save'; slot: number; next: Step }
  | Run
  | { op: 'branch'; options: Step[]; loops: boolean };

/** A repeat of one character class, which needs a loop but no recursion. */
export interface Run {
  op: 'run';
  set: CharSet;
  min: number;
  max: number;
  greedy: boolean;
  next: Step;
}

/** Stands for the end of the text where a character is expected. */
export const END = -1;

export function toSteps(node: PatternNode, next: Step = { op: 'accept' }): Step {
  switch (node.kind) {
    case 'char':
      return { op: 'char', set: node.set, next };
    case 'anchor':
      return { op: 'anchor', anchor: node.anchor, next };
    case 'sequence':
      return node.items.reduceRight<Step>((rest, item) => toSteps(item, rest), next);
    case 'choice':
      return { op: 'branch', options: node.options.map((option) => toSteps(option, next)), loops: false };
    case 'capture': {
      const close: Step = { op: 'save', slot: node.index * 2 + 1, next };
      return { op: 'save', slot: node.index * 2, next: toSteps(node.body, close) };
    }
    case 'repeat':
      return repeatSteps(node, next);
  }
}

function repeatSteps({ body, min, max, greedy }: PatternNode & { kind: 'repeat' }, next: Step): Step {
  if (body.kind === 'char') return { op: 'run', set: body.set, min, max, greedy, next };
  const inOrder = (again: Step): Step[] => (greedy ? [again, next] : [next, again]);
  let step = next;
  if (max === Infinity) {
    step = { op: 'branch', options: [], loops: true };
    step.options = inOrder(toSteps(body, step));
  } else {
    for (let i = min; i < max; i++)
      step = { op: 'branch', options: inOrder(toSteps(body, step)), loops: false };
  }
  for (let i = 0; i < min; i++) step = toSteps(body, step);
  return step;
}

/** The steps that more than one other step leads to. */
export function findJoins(start: Step): Set<Step> {
  const seen = new Set<Step>();
  const joins = new Set<Step>();
  const pending = [start];
  for (let step = pending.pop(); step; step = pending.pop()) {
    if (seen.has(step)) joins.add(step);
    else if (step.op === 'branch') pending.push(...step.options);
    else if (step.op !== 'accept') pending.push(step.next);
    seen.add(step);
  }
  return joins;
}

const firstCharsOf = new WeakMap<Step, CharSet>();

/** What the next character can be, END included, if `step` is to lead to a match. */
export function firstChars(step: Step): CharSet {
  let set = firstCharsOf.get(step);
  if (!set) {
    set = findFirstChars(step);
    firstCharsOf.set(step, set);
  }
  return set;
}

function findFirstChars(step: Step): CharSet {
  switch (step.op) {
    case 'accept':
      return [[END, MAX_CODE_POINT]];
    case 'char':
      return step.set;
    case 'save':
      return firstChars(step.next);
    case 'anchor':
      if (step.anchor === 'textEnd') return single(END);
      return step.anchor === 'lineEnd' ? union([...single(END), ...pairs('\n\n')]) : firstChars(step.next);
    case 'run':
      return step.min > 0 ? step.set : union([...step.set, ...firstChars(step.next)]);
    case 'branch':
      return union(step.options.flatMap(firstChars));
  }
}
