import { isAscii } from '../../expr/runtime/bytes.js';
import { parsePattern } from '../../regex/parser.js';
import { requiredTexts, selectivityOf } from '../../regex/required-texts.js';
import { bytesOf, lowerBytes } from '../byte-strings.js';
import { type ConditionSpec, patternOfKey, type Selector } from './condition.js';
import { hasMacro } from './macros.js';
import { isMild } from './transforms.js';
import { type HeadReader, VARIABLES } from './variables.js';

/** One of `texts` is, in some case, in a name or a value of the request's head, after `transforms`. */
export interface TextClue {
  head: HeadReader;
  part: 'name' | 'value';
  transforms: string[];
  texts: string[];
}

export type Clue = TextClue | 'hasBody';

/** Most requests have no body: that says more than `GET` does, and less than `POST`. */
const BODY_SELECTIVITY = 3.5;
const ANYTHING = [''];
const LITERAL_OPERATORS = new Set(['streq', 'contains', 'beginswith', 'endswith']);

/** Clues of which a request shows one if the condition holds. Undefined if it may hold without any. */
export function cluesOf(spec: ConditionSpec): Clue[] | undefined {
  const clues: Clue[] = [];
  for (const selector of spec.selectors) {
    const origin = VARIABLES.get(selector.variable)?.origin;
    if (!origin || selector.counts) return undefined;
    if (origin.hasBodyPart) clues.push('hasBody');
    if (origin.head) clues.push({ head: origin.head, ...soughtFor(selector, spec, origin.isNames) });
  }
  return clues;
}

export function selectivityOfClues(clues: Clue[]): number {
  return Math.min(
    ...clues.map((clue) => (clue === 'hasBody' ? BODY_SELECTIVITY : selectivityOf(clue.texts))),
  );
}

function soughtFor({ key }: Selector, spec: ConditionSpec, isNames = false): Omit<TextClue, 'head'> {
  if (key !== undefined) {
    const source = patternOfKey(key);
    const texts = source === undefined ? [asciiPart(lowerBytes(bytesOf(key)))] : textsOfPattern(source);
    return { part: 'name', transforms: [], texts };
  }
  // The search ignores case, so a last change of case can be left out.
  const last = spec.transforms.findLastIndex((name) => name !== 'lowercase' && name !== 'uppercase');
  const transforms = spec.transforms.slice(0, last + 1);
  // Rules see a header's name in another case than it was sent in, and that matters to such as base64.
  if (isNames && !transforms.every(isMild)) return { part: 'name', transforms: [], texts: ANYTHING };
  return { part: isNames ? 'name' : 'value', transforms, texts: textsOfTest(spec) };
}

function textsOfTest({ operator, argument, isNegated }: ConditionSpec): string[] {
  const name = operator.toLowerCase();
  if (isNegated) return ANYTHING;
  if (name === 'rx') return textsOfPattern(argument);
  return LITERAL_OPERATORS.has(name) && !hasMacro(argument) ? [asciiPart(argument)] : ANYTHING;
}

function textsOfPattern(source: string): string[] {
  return isAscii(source) ? requiredTexts(parsePattern(source)) : ANYTHING;
}

/** Only ASCII reads the same in bytes and in text. */
function asciiPart(text: string): string {
  return text
    .split(/[\x80-\uffff]/)
    .reduce((longest, part) => (part.length > longest.length ? part : longest));
}
