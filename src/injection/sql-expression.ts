import type { Evidence } from './sql-evidence.js';
import type { Token } from './sql-tokens.js';
import { BRANCHES, BUILT_INS, COMPARISONS, PROBES } from './sql-vocabulary.js';

export interface Operand {
  kind: 'name' | 'number' | 'string' | 'constant' | 'computed';
  text: string;
}

export const COMPUTED: Operand = { kind: 'computed', text: '' };

/** What the operand that is due belongs to. */
export type Role = 'condition' | 'first-column' | 'column' | 'sort-key' | 'limit';

interface Bracket {
  callee?: string;
  spaced: boolean;
}

/** Notes what the operands, comparisons and calls of an expression amount to. */
export class Expression {
  role: Role | undefined;
  private readonly brackets: Bracket[] = [];
  private comparison: string | undefined;

  constructor(
    private readonly evidence: Evidence,
    private last: Operand = { kind: 'name', text: '' },
  ) {}

  operand(operand: Operand): void {
    if (this.comparison !== undefined) this.noteComparison(this.last, this.comparison, operand);
    if (operand.kind !== 'name') this.noteValue(operand);
    this.last = operand;
    this.comparison = undefined;
    this.role = undefined;
  }

  compare(operator: string): void {
    this.comparison = operator;
  }

  open(bracket: Token, callee?: string): void {
    const spaced = bracket.gap === 'space';
    if (callee !== undefined) this.operand(spaced ? { kind: 'name', text: callee } : COMPUTED);
    this.brackets.push({ callee, spaced });
  }

  close(): void {
    const bracket = this.brackets.pop();
    if (!bracket) this.evidence.add('closesOuterBracket');
    else if (bracket.callee !== undefined) this.noteCall(bracket.callee, bracket.spaced);
  }

  private noteValue({ kind }: Operand): void {
    if (this.role === 'condition' && kind !== 'computed') this.evidence.add('constantCondition');
    else if (this.role === 'first-column') this.evidence.add('selectsValue');
    else if (this.role === 'column') this.evidence.add('selectsValues');
    else if (this.role === 'sort-key') this.evidence.add('orderingByPosition');
    else if (this.role === 'limit') this.evidence.add('limit');
  }

  private noteComparison(left: Operand, operator: string, right: Operand): void {
    // "Parents like pizza" and "teens between 5 and 12" are valid SQL.
    const readsAsEnglish =
      !COMPARISONS.has(operator) &&
      (right.kind === 'name' || (left.kind === 'name' && right.kind === 'number' && operator !== 'in'));
    if (readsAsEnglish) return;
    if (isLiteral(left) ? isLiteral(right) : left.kind === 'name' && left.text === right.text) {
      this.evidence.add('constantComparison');
      if (BRANCHES.has(this.brackets.at(-1)?.callee ?? '')) this.evidence.add('constantBranch');
    }
    if (!this.evidence.has('connective')) return;
    this.evidence.add('addedComparison');
    if (left.kind !== 'computed' && unquoted(left) === unquoted(right)) this.evidence.add('addedTautology');
    if (left.kind !== 'name' || right.kind !== 'name') this.evidence.add('comparisonWithValue');
  }

  private noteCall(callee: string, spaced: boolean): void {
    // Prose puts a space before a bracket, as in "sleep (8)".
    const probe = PROBES.has(callee) && this.last.kind !== 'name';
    const known = probe || BUILT_INS.has(callee);
    if (known || !spaced) this.evidence.add('call');
    if (known) this.evidence.add('builtInCall');
    if (probe) this.evidence.add(spaced ? 'probeName' : 'probeCall');
    if (known || !spaced) this.last = COMPUTED;
  }
}

function unquoted({ text }: Operand): string {
  return text.replace(/['"]/g, '');
}

function isLiteral({ kind }: Operand): boolean {
  return kind !== 'name' && kind !== 'computed';
}
