import type { Node } from '../syntax/tree.js';
import type { Callable } from '../types.js';
import { hasPart, isSteady, usesName, usesPointer } from './traits.js';

const OPERATORS = ['==', 'contains', 'startsWith', 'endsWith', 'matches'] as const;

/** `any(list, {subject operator item})`, where only `item` varies with `#`, and it varies with nothing else. */
export interface ListTest {
  list: Node;
  subject: Node;
  operator: (typeof OPERATORS)[number];
  item: Node;
}

export function asListTest(node: Node, functions: ReadonlyMap<string, Callable>): ListTest | undefined {
  const [list, test] = node.kind === 'call' && node.name === 'any' ? node.args : [];
  if (!list || test?.kind !== 'binary' || !isSteady(node, functions)) return undefined;
  const operator = OPERATORS.find((known) => known === test.operator);
  const [subject, item] =
    operator === '==' && usesPointer(test.left) ? [test.right, test.left] : [test.left, test.right];
  // `#acc` would be that of a `reduce` around it.
  const varies = usesName(item) || hasPart(item, (part) => part.kind === 'pointer' && part.name !== '');
  if (!operator || varies || usesName(list) || usesPointer(list) || usesPointer(subject)) return undefined;
  return { list, subject, operator, item };
}
