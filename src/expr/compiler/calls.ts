import { didYouMean } from '../../text/spelling.js';
import { counted } from '../../text/terminal.js';
import { asListTest } from '../analysis/list-test.js';
import { CLOSURE_BUILTINS } from '../builtins/closures.js';
import { CompileError, type Node, type NodeOf } from '../syntax/tree.js';
import { ANY, BOOL, type Callable, FLOAT, INT, LIST, STRING } from '../types.js';
import { Float } from '../values.js';
import { type Code, type Context, callJs, coerce } from './context.js';
import { listSearch } from './list-search.js';

const MAX_FOLDED_CHARS = 10_000;

export function compileCall(context: Context, node: NodeOf<'call'>): Code {
  if (CLOSURE_BUILTINS.has(node.name))
    return withListSearch(context, node, compileClosureCall(context, node));
  const callable = context.functions.get(node.name);
  if (callable) return applyCallable(context, callable, node);
  const known = [...context.functions.keys(), ...CLOSURE_BUILTINS.keys()];
  throw new CompileError(`unknown function ${node.name}${didYouMean(node.name, known)}`, node.at);
}

interface CallSite {
  name: string;
  args: Node[];
  at: number;
}

/** `receiver` is the code of a method's or field's owner. */
export function applyCallable(context: Context, callable: Callable, site: CallSite, receiver?: string): Code {
  const parameters = callable.parameters.slice(receiver ? 1 : 0);
  const gathers = parameters.at(-1)?.arity === 'rest';
  checkCount(site, parameters.filter(({ arity }) => !arity).length, gathers ? Infinity : parameters.length);
  const codes = site.args.map((arg) => context.compile(arg));
  const args = codes.map((code, i) =>
    coerce(context, code, parameters[i] ?? ANY, site.args[i]?.at ?? site.at),
  );
  const text = context.takesShortcuts && !gathers ? foldedText(callable, codes) : undefined;
  if (text !== undefined) return { js: JSON.stringify(text), type: STRING, text };
  if (gathers) args.push(`[${args.splice(parameters.length - 1).join(', ')}]`);
  const js = callJs(context, callable.run, ...(receiver ? [receiver, ...args] : args));
  if (callable.result === FLOAT) return { js: `new ${context.constant(Float)}(${js})`, type: FLOAT };
  const { result } = callable;
  return { js, type: typeof result === 'function' ? result(codes.map((code) => code.type)) : result };
}

/** The result of a call such as `Upper('/admin')`, which need not be worked out for every line. */
function foldedText({ nature, result, parameters, run }: Callable, args: Code[]): string | undefined {
  const isKnown = args.every(({ text }, i) => text !== undefined && parameters[i]?.kind === 'string');
  if (nature !== 'pure' || result !== STRING || !isKnown) return undefined;
  try {
    const text = run(...(args.map((arg) => arg.text) as never[])) as string;
    return text.length <= MAX_FOLDED_CHARS ? text : undefined;
  } catch {
    return undefined;
  }
}

function checkCount({ name, args, at }: CallSite, least: number, most: number): void {
  if (args.length >= least && args.length <= most) return;
  const bound = least === most ? '' : args.length < least ? 'at least ' : 'at most ';
  const expected = counted(args.length < least ? least : most, 'argument');
  throw new CompileError(`${name} takes ${bound}${expected}, not ${args.length}`, at);
}

function withListSearch(context: Context, node: NodeOf<'call'>, plain: Code): Code {
  const test = context.takesShortcuts ? asListTest(node, context.functions) : undefined;
  const subject = test && context.compile(test.subject);
  if (!test || subject?.type !== STRING) return plain;
  const items = context.deferred({ ...node, name: 'map', args: [test.list, test.item] });
  const search = context.temporary();
  const built = `(${search} = ${callJs(context, listSearch(test.operator, items))})`;
  return { js: `(${built} ? ${search}(${subject.js}) : ${plain.js})`, type: BOOL };
}

function compileClosureCall(context: Context, node: NodeOf<'call'>): Code {
  const builtin = CLOSURE_BUILTINS.get(node.name);
  if (!builtin) throw new CompileError(`unknown function ${node.name}`, node.at);
  checkCount(node, builtin.closureIsOptional ? 1 : 2, builtin.takesThird ? 3 : 2);
  const [listNode = node, closure = { kind: 'pointer', name: '', at: node.at }, third] = node.args;
  const list = context.compile(listNode);
  const element = list.type.element ?? ANY;
  const [item, index, accumulator] = [context.temporary(), context.temporary(), context.temporary()];
  const pointers: Record<string, Code> = {
    '#': { js: item, type: element },
    '#index': { js: index, type: INT },
  };
  if (node.name === 'reduce') pointers['#acc'] = { js: accumulator, type: ANY };
  const body = context.compileWith(pointers, closure);
  const args = [
    coerce(context, list, LIST, listNode.at),
    `(${item}, ${index}, ${accumulator}) => ${builtin.tests ? coerce(context, body, BOOL, closure.at) : body.js}`,
    ...(third ? [context.compile(third).js] : []),
  ];
  const js = callJs(context, builtin.run, ...args);
  const type = builtin.result(element, body.type);
  return { js: type.kind === 'list' ? `${context.allowance()}.charge(${js})` : js, type };
}
