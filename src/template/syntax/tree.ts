import type { Value } from '../../expr/values.js';

export type Operand = { line: number } & (
  | { kind: 'literal'; value: Value }
  | { kind: 'dot' }
  | { kind: 'variable'; name: string }
  | { kind: 'function'; name: string }
  | { kind: 'member'; owner: Operand; name: string }
  | { kind: 'group'; pipeline: Pipeline }
);

export interface Command {
  head: Operand;
  args: Operand[];
}

export interface Pipeline {
  line: number;
  variables: string[];
  /** `=` rather than `:=`. */
  assigns: boolean;
  commands: Command[];
}

export interface Block {
  kind: 'if' | 'with' | 'range';
  line: number;
  pipeline: Pipeline;
  body: Statement[];
  otherwise: Statement[];
}

export type Statement =
  | Block
  | { kind: 'text'; line: number; text: string }
  | { kind: 'action'; line: number; pipeline: Pipeline }
  | { kind: 'template'; line: number; name: string; pipeline: Pipeline | undefined }
  | { kind: 'break' | 'continue'; line: number };

export interface Tree {
  main: Statement[];
  definitions: Map<string, Statement[]>;
  /** Variables that `=` writes to somewhere, whose type therefore cannot be known at load. */
  reassigned: Set<string>;
}
