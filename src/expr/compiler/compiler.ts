import { didYouMean } from '../../text/spelling.js';
import { CLOSURE_BUILTINS } from '../builtins/closures.js';
import { Allowance } from '../runtime/arithmetic.js';
import { MAX_DEPTH } from '../syntax/parser.js';
import { CompileError, type Node, type NodeOf } from '../syntax/tree.js';
import { ANY, BOOL, type Callable, either, LIST, MAP, type Type, typeOf } from '../types.js';
import type { Value } from '../values.js';
import { compileCall } from './calls.js';
import { compileChain } from './chains.js';
import { type Code, type Context, callJs, coerce } from './context.js';
import { compileBinary, compileLogic, compileUnary } from './operators.js';

/** `a < b < c` compiles `b` twice, so a short source can still double at each level. */
const MAX_NODES = 200_000;

export type Variables = Readonly<Record<string, Type>>;

/** Built into the generated function, where a wrapper shared by all rules would be too varied for V8 to inline. */
export interface Handling {
  /** Any other result is a failure. */
  wanted?: Type;
  /** Gives the result of a run that failed. */
  recover?(error: unknown): unknown;
}

/**
 * Checks a syntax tree and turns it into a JavaScript function. A rule's text enters the generated source
 * only as a JSON string or a number; its names become generated ones, and all else is passed in by value.
 */
export class Compiler implements Context {
  private readonly constants = new Map<unknown, string>();
  private readonly temporaries: string[] = [];
  private scope = new Map<string, Code>();
  private depth = 0;
  private nodes = 0;
  private usesAllowance = false;

  constructor(
    readonly functions: ReadonlyMap<string, Callable>,
    readonly takesShortcuts: boolean,
  ) {}

  build(
    tree: Node,
    variables: Variables,
    { wanted = ANY, recover }: Handling = {},
  ): { run: (...values: Value[]) => Value; type: Type } {
    const parameters = Object.entries(variables).map(
      ([name, type], i) => [name, { js: `v${i}`, type }] as const,
    );
    const { js, type } = this.compileWith(Object.fromEntries(parameters), tree);
    const result = `return ${wanted === ANY ? js : callJs(this, wanted.accept, js)};`;
    const body = recover
      ? `try { ${result} } catch (error) { return ${callJs(this, recover, 'error')}; }`
      : result;
    const locals = [
      ...this.temporaries,
      ...(this.usesAllowance ? [`allowance = new ${this.constant(Allowance)}()`] : []),
    ];
    const source = `'use strict';
      const [${[...this.constants.values()].join(', ')}] = constants;
      return (${parameters.map(([, code]) => code.js).join(', ')}) => {
        ${locals.length > 0 ? `let ${locals.join(', ')};` : ''}
        ${body}
      };`;
    return { run: new Function('constants', source)([...this.constants.keys()]), type };
  }

  deferred(node: Node): () => Value {
    return () => new Compiler(this.functions, this.takesShortcuts).build(node, {}).run();
  }

  constant(value: unknown): string {
    const name = this.constants.get(value) ?? `k${this.constants.size}`;
    this.constants.set(value, name);
    return name;
  }

  temporary(): string {
    const name = `t${this.temporaries.length}`;
    this.temporaries.push(name);
    return name;
  }

  allowance(): string {
    this.usesAllowance = true;
    return 'allowance';
  }

  compileWith(variables: Record<string, Code>, node: Node): Code {
    const outer = this.scope;
    this.scope = new Map([...outer, ...Object.entries(variables)]);
    const code = this.compile(node);
    this.scope = outer;
    return code;
  }

  compile(node: Node): Code {
    const levels = node.kind === 'chain' ? node.links.length : 1;
    this.depth += levels;
    if (this.depth > MAX_DEPTH) throw new CompileError(`nested more than ${MAX_DEPTH} deep`, node.at);
    if (++this.nodes > MAX_NODES) throw new CompileError('the expression is too large', node.at);
    const code = this.compileNode(node);
    this.depth -= levels;
    return code;
  }

  private compileNode(node: Node): Code {
    switch (node.kind) {
      case 'literal': {
        const { value } = node;
        const inline = value === null || ['string', 'number', 'boolean'].includes(typeof value);
        const text = typeof value === 'string' ? value : undefined;
        return { js: inline ? JSON.stringify(value) : this.constant(value), type: typeOf(value), text };
      }
      case 'name':
        return this.variable(node);
      case 'pointer': {
        const pointer = this.scope.get(`#${node.name}`);
        if (!pointer) throw new CompileError(`#${node.name} has no meaning here`, node.at);
        return pointer;
      }
      case 'list':
        return { js: `[${node.items.map((item) => this.compile(item).js).join(', ')}]`, type: LIST };
      case 'map': {
        const entries = node.entries.map(
          ([key, value]) => `[${this.compile(key).js}, ${this.compile(value).js}]`,
        );
        return { js: `new ${this.constant(Map)}([${entries.join(', ')}])`, type: MAP };
      }
      case 'sequence': {
        const codes = node.items.map((item) => this.compile(item));
        return { js: `(${codes.map(({ js }) => js).join(', ')})`, type: codes.at(-1)?.type ?? ANY };
      }
      case 'conditional':
        return this.conditional(node);
      case 'let':
        return this.declaration(node);
      case 'unary':
        return compileUnary(this, node);
      case 'binary':
        return compileBinary(this, node);
      case 'logic':
        return compileLogic(this, node);
      case 'call':
        return compileCall(this, node);
      case 'chain':
        return compileChain(this, node);
    }
  }

  private variable({ name, at }: NodeOf<'name'>): Code {
    const code = this.scope.get(name);
    if (code) return code;
    throw new CompileError(`unknown name ${name}${didYouMean(name, this.scope.keys())}`, at);
  }

  private conditional(node: NodeOf<'conditional'>): Code {
    const test = this.compile(node.test);
    const no = this.compile(node.no);
    if (!node.yes) {
      const held = this.temporary();
      return { js: `((${held} = ${test.js}) === false || ${held} === null ? ${no.js} : ${held})`, type: ANY };
    }
    const yes = this.compile(node.yes);
    return {
      js: `(${coerce(this, test, BOOL, node.test.at)} ? ${yes.js} : ${no.js})`,
      type: either(yes.type, no.type),
    };
  }

  private declaration({ name, value, body, at }: NodeOf<'let'>): Code {
    if (this.scope.has(name) || this.functions.has(name) || CLOSURE_BUILTINS.has(name)) {
      throw new CompileError(`the name ${name} is already taken`, at);
    }
    const initial = this.compile(value);
    const held = this.temporary();
    const rest = this.compileWith({ [name]: { js: held, type: initial.type } }, body);
    return { js: `(${held} = ${initial.js}, ${rest.js})`, type: rest.type };
  }
}
