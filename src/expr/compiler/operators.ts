import { compilePattern, type Pattern, PatternError } from '../../regex/pattern.js';
import {
  add,
  divide,
  multiply,
  negate,
  power,
  range,
  remainder,
  signable,
  subtract,
} from '../runtime/arithmetic.js';
import { asKey, compare, equals, isIn } from '../runtime/comparison.js';
import { TEXT_TESTS } from '../runtime/text-tests.js';
import { DURATION, NAMED_INT, TIME } from '../runtime/time-types.js';
import { CompileError, type Node, type NodeOf } from '../syntax/tree.js';
import { ANY, BOOL, either, FLOAT, INT, isNumeric, listOf, STRING, type Type } from '../types.js';
import type { Value } from '../values.js';
import { type Code, type Context, callJs, coerce } from './context.js';

const ARITHMETIC = new Map<string, (a: Value, b: Value) => Value>(
  Object.entries({
    '+': add,
    '-': subtract,
    '*': multiply,
    '/': divide,
    '**': power,
    '^': power,
    '%': remainder,
  }),
);

const NON_NUMERIC_RESULTS = new Map<string, Type>([
  ['string + string', STRING],
  ['time - time', DURATION],
  ['time + duration', TIME],
  ['time - duration', TIME],
  ['duration + time', TIME],
  ...[
    'duration + duration',
    'duration - duration',
    'duration * int',
    'duration * float',
    'int * duration',
    'float * duration',
  ].map((form): [string, Type] => [form, DURATION]),
]);

const isUnknown = (type: Type): boolean => type.kind === 'any';
const isMap = (type: Type): boolean => type.kind === 'map' || type.kind === 'stringMap';
const isNumber = (type: Type): boolean => isNumeric(type) || type === NAMED_INT;

export function compileUnary(context: Context, { operator, operand, at }: NodeOf<'unary'>): Code {
  const code = context.compile(operand);
  if (operator === '!') return { js: `(!${coerce(context, code, BOOL, at)})`, type: BOOL };
  if (code.type !== DURATION) coerce(context, code, FLOAT, at);
  return { js: callJs(context, operator === '+' ? signable : negate, code.js), type: code.type };
}

/** As in expr-lang, the last operand is returned without being checked. */
export function compileLogic(context: Context, { operator, operands }: NodeOf<'logic'>): Code {
  let type: Type = BOOL;
  const parts = operands.map((operand, i) => {
    const code = context.compile(operand);
    const checked = coerce(context, code, BOOL, operand.at);
    type = code.type;
    return i === operands.length - 1 ? code.js : checked;
  });
  return { js: `(${parts.join(` ${operator} `)})`, type };
}

export function compileBinary(context: Context, node: NodeOf<'binary'>): Code {
  const { operator, at } = node;
  const left = context.compile(node.left);
  const right = context.compile(node.right);
  const clash = (): never => {
    throw new CompileError(`cannot apply "${operator}" to ${left.type.name} and ${right.type.name}`, at);
  };
  if (operator === '??') return { js: `(${left.js} ?? ${right.js})`, type: either(left.type, right.type) };
  if (operator === 'in') return { js: membership(context, left, right, node.right) ?? clash(), type: BOOL };
  if (operator === '..') {
    const ends = [coerce(context, left, INT, at), coerce(context, right, INT, at)];
    return { js: callJs(context, range, ...ends, context.allowance()), type: listOf(INT) };
  }
  if (TEXT_TESTS.has(operator)) {
    if (![left, right].every(({ type }) => ['string', 'any', 'nil'].includes(type.kind))) clash();
    return { js: textTest(context, node, left, right), type: BOOL };
  }
  const apply = ARITHMETIC.get(operator);
  if (apply) {
    const type = arithmeticType(operator, left.type, right.type) ?? clash();
    return {
      js: type === STRING ? `(${left.js} + ${right.js})` : callJs(context, apply, left.js, right.js),
      type,
    };
  }
  if (!comparable(left.type, right.type)) clash();
  if (operator === '==' || operator === '!=') {
    const byIdentity = [left, right].some(({ type }) => ['string', 'bool', 'nil'].includes(type.kind));
    const same = byIdentity ? `(${left.js} === ${right.js})` : callJs(context, equals, left.js, right.js);
    return { js: operator === '==' ? same : `(!${same})`, type: BOOL };
  }
  return { js: `(${callJs(context, compare, left.js, right.js)} ${operator} 0)`, type: BOOL };
}

function comparable(a: Type, b: Type): boolean {
  if ([a, b].some(({ kind }) => kind === 'any' || kind === 'nil') || (isNumber(a) && isNumber(b)))
    return true;
  if (isMap(a) && isMap(b)) return true;
  return a.kind === b.kind && (a.kind !== 'struct' || a.name === b.name);
}

function arithmeticType(operator: string, a: Type, b: Type): Type | undefined {
  const alwaysFloat = !['+', '-', '*', '%'].includes(operator);
  if (isUnknown(a) || isUnknown(b)) return alwaysFloat ? FLOAT : ANY;
  if (!isNumeric(a) || !isNumeric(b)) return NON_NUMERIC_RESULTS.get(`${a.name} ${operator} ${b.name}`);
  if (a.kind === 'int' && b.kind === 'int' && !alwaysFloat) return INT;
  return operator === '%' ? undefined : FLOAT;
}

function membership(context: Context, item: Code, container: Code, containerNode: Node): string | undefined {
  const { kind, element = ANY } = container.type;
  if (['string', 'int', 'float', 'bool'].includes(kind)) return undefined;
  if (!comparable(item.type, kind === 'list' || kind === 'stringMap' ? element : ANY)) return undefined;
  const literals = containerNode.kind === 'list' ? containerNode.items.map(stringLiteral) : [];
  if (literals.length === 0 || literals.includes(undefined))
    return callJs(context, isIn, item.js, container.js);
  return `${context.constant(new Set(literals))}.has(${item.type === STRING ? item.js : callJs(context, asKey, item.js)})`;
}

function stringLiteral(node: Node): string | undefined {
  return node.kind === 'literal' && typeof node.value === 'string' ? node.value : undefined;
}

function textTest(
  context: Context,
  { operator, right: rightNode }: NodeOf<'binary'>,
  left: Code,
  right: Code,
): string {
  const pattern = operator === 'matches' ? knownPattern(right, rightNode) : undefined;
  if (pattern) {
    return callJs(context, (text: Value) => text !== null && pattern.test(STRING.accept(text)), left.js);
  }
  if (operator === 'matches' || left.type !== STRING || right.type !== STRING) {
    return callJs(context, TEXT_TESTS.get(operator), left.js, right.js);
  }
  return `${left.js}.${operator === 'contains' ? 'includes' : operator}(${right.js})`;
}

/** As in CrowdSec, an invalid pattern is refused at load only if it is written out. */
function knownPattern({ text }: Code, { kind, at }: Node): Pattern | undefined {
  try {
    return text === undefined ? undefined : compilePattern(text);
  } catch (error) {
    if (error instanceof PatternError && kind !== 'literal') return undefined;
    throw error instanceof PatternError ? new CompileError(`invalid pattern: ${error.message}`, at) : error;
  }
}
