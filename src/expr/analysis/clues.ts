import { parsePattern } from '../../regex/parser.js';
import { requiredTexts } from '../../regex/required-texts.js';
import type { Node } from '../syntax/tree.js';
import type { Callable } from '../types.js';
import type { Value } from '../values.js';
import { asListTest } from './list-test.js';
import { formOf, inlined, isSteady, usesName } from './traits.js';

const MAX_ALTERNATIVES = 32;
/** Each `let` can double the size of the next. */
const MAX_INLINED_CHARS = 2000;
const CASE_CHANGERS = ['Upper', 'Lower', 'upper', 'lower'];
const OPERATORS = ['==', 'in', 'contains', 'startsWith', 'endsWith', 'matches'];

/** That `subject` is one of `texts`, or has one of them in it in some case. */
export interface Clue {
  readonly subject: Node;
  /** Equal for clues of one sort about one subject. */
  readonly topic: string;
  readonly isExact: boolean;
  readonly texts: readonly string[];
}

/** For an expression to be true, all the clues of one of these must hold. */
export type Alternatives = readonly (readonly Clue[])[];

export const NO_CLUES: Alternatives = [[]];

/** Works out what a filter needs, so that it can be passed over without being run. */
export class ClueFinder {
  constructor(
    private readonly functions: ReadonlyMap<string, Callable>,
    /** Runs an expression that has no variables. */
    private readonly evaluate: (node: Node) => Value,
  ) {}

  alternativesOf(node: Node): Alternatives {
    if (node.kind === 'logic')
      return node.operator === '&&' ? this.allOf(node.operands) : this.anyOf(node.operands);
    if (node.kind === 'conditional' && node.yes && node.no.kind === 'literal' && node.no.value === false)
      return this.allOf([node.test, node.yes]);
    if (node.kind === 'let') {
      const isSimple = isSteady(node.value, this.functions) && formOf(node.value).length <= MAX_INLINED_CHARS;
      return isSimple ? this.alternativesOf(inlined(node)) : NO_CLUES;
    }
    try {
      const clue = isSteady(node, this.functions) ? this.clueOf(node) : undefined;
      return clue ? [[clue]] : NO_CLUES;
    } catch {
      return NO_CLUES; // It fails when it is run too, and is reported then.
    }
  }

  private allOf(operands: Node[]): Alternatives {
    let known = NO_CLUES;
    for (const operand of operands) {
      const more = this.alternativesOf(operand);
      if (known.length === 1 || more.length === 1 || known.length * more.length <= MAX_ALTERNATIVES)
        known = known.flatMap((first) => more.map((second) => [...first, ...second]));
      // What this one does to the event must happen even if a later one is false.
      if (!isSteady(operand, this.functions)) break;
    }
    return known;
  }

  private anyOf(operands: Node[]): Alternatives {
    const all = operands.flatMap((operand) => this.alternativesOf(operand));
    if (all.some((clues) => clues.length === 0)) return NO_CLUES;
    const merged = new Map<string, Clue>();
    for (const [clue] of all.filter((clues) => clues.length === 1) as [Clue][])
      merged.set(clue.topic, { ...clue, texts: [...(merged.get(clue.topic)?.texts ?? []), ...clue.texts] });
    return [...[...merged.values()].map((clue) => [clue]), ...all.filter((clues) => clues.length > 1)];
  }

  private clueOf(node: Node): Clue | undefined {
    const test = asListTest(node, this.functions);
    if (test) {
      const items = this.evaluate({ kind: 'call', name: 'map', args: [test.list, test.item], at: node.at });
      return clueAbout(test.subject, test.operator, items);
    }
    if (node.kind !== 'binary') return undefined;
    const { operator, left, right } = node;
    const [subject, constant] = operator === '==' && usesName(right) ? [right, left] : [left, right];
    if (usesName(constant) || !OPERATORS.includes(operator)) return undefined;
    const value = this.evaluate(constant);
    return clueAbout(subject, operator, operator === 'in' ? value : [value]);
  }
}

function clueAbout(written: Node, operator: string, items: Value): Clue | undefined {
  if (!Array.isArray(items) || !items.every((item) => typeof item === 'string')) return undefined;
  const texts =
    operator === 'matches' ? items.flatMap((source) => requiredTexts(parsePattern(source))) : items;
  // The empty text is in every other, and nil counts as it when looked for in a list.
  if (operator !== '==' && texts.includes('')) return undefined;
  const isExact = operator === '==' || operator === 'in';
  let subject = written;
  while (!isExact && subject.kind === 'call' && CASE_CHANGERS.includes(subject.name))
    subject = subject.args[0] as Node;
  return { subject, topic: `${isExact} ${formOf(subject)}`, isExact, texts };
}
