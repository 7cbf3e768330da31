import { caretExcerpt } from '../../text/terminal.js';
import type { Value } from '../values.js';

/** `at` is the offset in the source that an error about the node points to. */
export type Node = { at: number } & (
  | { kind: 'literal'; value: Value }
  | { kind: 'name'; name: string }
  | { kind: 'pointer'; name: '' | 'index' | 'acc' }
  | { kind: 'list'; items: Node[] }
  | { kind: 'map'; entries: [Node, Node][] }
  | { kind: 'unary'; operator: '!' | '-' | '+'; operand: Node }
  | { kind: 'binary'; operator: string; left: Node; right: Node }
  | { kind: 'logic'; operator: '&&' | '||'; operands: Node[] }
  | { kind: 'conditional'; test: Node; yes: Node | undefined; no: Node }
  | { kind: 'let'; name: string; value: Node; body: Node }
  | { kind: 'sequence'; items: Node[] }
  | { kind: 'call'; name: string; args: Node[] }
  | { kind: 'chain'; head: Node; links: Link[] }
);

/** `.name`, `[key]`, `.name(args)` or `[from:to]`. An optional link on nil makes its whole chain nil. */
export type Link = { at: number; optional: boolean } & (
  | { kind: 'member'; key: Node }
  | { kind: 'method'; name: string; args: Node[] }
  | { kind: 'slice'; from: Node | undefined; to: Node | undefined }
);

export type NodeOf<K extends Node['kind']> = Extract<Node, { kind: K }>;

/** An expression that cannot be loaded. */
export class CompileError extends Error {
  constructor(
    message: string,
    readonly at: number,
  ) {
    super(message);
  }

  describe(source: string): string {
    return `${this.message}\n${caretExcerpt(source, this.at)}`;
  }
}
