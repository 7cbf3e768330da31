import { CLOSURE_BUILTINS } from '../builtins/closures.js';
import type { Link, Node, NodeOf } from '../syntax/tree.js';
import type { Callable } from '../types.js';

function partsOfLink(link: Link): Node[] {
  if (link.kind === 'slice') return [link.from, link.to].filter((end) => end !== undefined);
  return link.kind === 'member' ? [link.key] : link.args;
}

function partsOf(node: Node): Node[] {
  switch (node.kind) {
    case 'literal':
    case 'name':
    case 'pointer':
      return [];
    case 'list':
    case 'sequence':
      return node.items;
    case 'map':
      return node.entries.flat();
    case 'unary':
      return [node.operand];
    case 'binary':
      return [node.left, node.right];
    case 'logic':
      return node.operands;
    case 'conditional':
      return [node.test, node.yes ?? node.test, node.no].slice(node.yes ? 0 : 1);
    case 'let':
      return [node.value, node.body];
    case 'call':
      return node.args;
    case 'chain':
      return [node.head, ...node.links.flatMap(partsOfLink)];
  }
}

export function hasPart(node: Node, test: (part: Node) => boolean): boolean {
  return test(node) || partsOf(node).some((part) => hasPart(part, test));
}

export function usesPointer(node: Node): boolean {
  return hasPart(node, ({ kind }) => kind === 'pointer');
}

export function usesName(node: Node): boolean {
  return hasPart(node, ({ kind }) => kind === 'name');
}

/** Whether it changes nothing, and gives the same each time for the same variables. A method may do either. */
export function isSteady(node: Node, functions: ReadonlyMap<string, Callable>): boolean {
  return !hasPart(node, (part) => {
    if (part.kind === 'chain') return part.links.some(({ kind }) => kind === 'method');
    return part.kind === 'call' && !CLOSURE_BUILTINS.has(part.name) && !functions.get(part.name)?.nature;
  });
}

/** Equal for two expressions that differ only in layout. */
export function formOf(node: Node): string {
  return JSON.stringify(node, (key, value) =>
    key === 'at' ? undefined : typeof value === 'bigint' ? { bigint: String(value) } : value,
  );
}

/** The body of a `let`, with its value in place of its name. No inner name can hide that one. */
export function inlined({ name, value, body }: NodeOf<'let'>): Node {
  const copy = (part: unknown): unknown => {
    if (Array.isArray(part)) return part.map(copy);
    const node = part as Node | undefined;
    if (typeof node !== 'object' || node.kind === 'literal') return part;
    if (node.kind === 'name' && node.name === name) return value;
    return Object.fromEntries(Object.entries(node).map(([key, inner]) => [key, copy(inner)]));
  };
  return copy(body) as Node;
}
