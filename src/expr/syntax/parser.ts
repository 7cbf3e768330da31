import { TokenStream } from './token-stream.js';
import { CompileError, type Link, type Node } from './tree.js';

const MAX_TOKENS = 100_000;
export const MAX_DEPTH = 250;

const COMPARISON = 20;
const ORDERINGS = ['<', '>', '<=', '>='];
const NEGATABLE = ['in', 'matches', 'contains', 'startsWith', 'endsWith'];
const LEVELS: [number, string[]][] = [
  [500, ['??']],
  [100, ['**', '^']],
  [60, ['*', '/', '%']],
  [30, ['+', '-']],
  [25, ['..']],
  [COMPARISON, ['==', '!=', ...ORDERINGS, ...NEGATABLE]],
  [15, ['&&', 'and']],
  [10, ['||', 'or']],
  [0, ['|']],
];
const PRECEDENCE = new Map(
  LEVELS.flatMap(([level, operators]) => operators.map((text) => [text, level] as const)),
);
const UNARY_PRECEDENCE = new Map(Object.entries({ '-': 90, '+': 90, '!': 50, not: 50 }));
const CONSTANTS = new Map(Object.entries({ true: true, false: false, nil: null }));

export function parse(source: string): Node {
  const parser = new Parser(source);
  if (parser.length > MAX_TOKENS)
    throw new CompileError(`the expression has more than ${MAX_TOKENS} tokens`, 0);
  const tree = parser.sequence();
  return parser.peek().kind === 'end' ? tree : parser.unexpected('an operator');
}

class Parser extends TokenStream {
  private depth = 0;

  sequence(): Node {
    const first = this.expression();
    const items = [first];
    while (this.take(';') && this.peek().kind !== 'end') items.push(this.expression());
    return items.length === 1 ? first : { kind: 'sequence', items, at: first.at };
  }

  private expression(): Node {
    return this.nested(() => {
      if (this.take('let')) return this.declaration();
      if (this.sees('if')) return this.ifElse();
      const test = this.binary(0);
      const { at } = this.peek();
      if (this.take('?:')) return { kind: 'conditional', test, yes: undefined, no: this.expression(), at };
      if (!this.take('?')) return test;
      const yes = this.sees(':') ? undefined : this.expression();
      this.expect(':');
      return { kind: 'conditional', test, yes, no: this.expression(), at };
    });
  }

  private nested(read: () => Node): Node {
    if (++this.depth > MAX_DEPTH)
      throw new CompileError(`nested more than ${MAX_DEPTH} deep`, this.peek().at);
    const node = read();
    this.depth--;
    return node;
  }

  private declaration(): Node {
    const { text: name, at } = this.word();
    this.expect('=');
    const value = this.expression();
    this.expect(';');
    return { kind: 'let', name, value, body: this.sequence(), at };
  }

  private ifElse(): Node {
    const { at } = this.next();
    const test = this.expression();
    const yes = this.enclosed('{', '}');
    this.expect('else');
    return {
      kind: 'conditional',
      test,
      yes,
      no: this.sees('if') ? this.expression() : this.enclosed('{', '}'),
      at,
    };
  }

  private enclosed(opener: string, closer: string): Node {
    this.expect(opener);
    const inner = this.sequence();
    this.expect(closer);
    return inner;
  }

  private binary(minimum: number): Node {
    let left = this.unary();
    let previous: { operator: string; right: Node } | undefined;
    for (;;) {
      const negated = this.sees('not') && NEGATABLE.includes(this.peek(1).text);
      const { text: operator, at } = this.peek(Number(negated));
      const level = PRECEDENCE.get(operator);
      if (level === undefined || level < minimum) return left;
      if (previous?.operator === '??' && operator !== '??') {
        throw new CompileError(`put parentheses around "??" to use it with "${operator}"`, at);
      }
      if (negated) this.next();
      this.next();
      if (operator === '|') {
        left = this.call(this.word(), [left]);
        continue;
      }
      const rightAssociative = operator === '**' || operator === '^';
      const right = this.nested(() => this.binary(rightAssociative ? level : level + 1));
      if (previous && ORDERINGS.includes(previous.operator) && ORDERINGS.includes(operator)) {
        left = combine('&&', left, combine(operator, previous.right, right, at), at);
      } else {
        left = combine(operator, left, right, at);
      }
      if (negated) left = { kind: 'unary', operator: '!', operand: left, at };
      previous = { operator, right };
    }
  }

  private unary(): Node {
    const { text, at } = this.peek();
    const level = UNARY_PRECEDENCE.get(text);
    if (level === undefined) return this.chain(this.primary());
    this.next();
    const operator = text === '-' || text === '+' ? text : '!';
    return { kind: 'unary', operator, operand: this.nested(() => this.binary(level)), at };
  }

  private primary(): Node {
    const token = this.peek();
    const { kind, text, at } = token;
    if (text === '(') return this.enclosed('(', ')');
    if (text === '.') return { kind: 'pointer', name: '', at };
    if (this.take('[')) return { kind: 'list', items: this.listUntil(']', () => this.expression()), at };
    if (this.take('{')) return { kind: 'map', entries: this.listUntil('}', () => this.mapEntry()), at };
    if (kind === 'symbol' || kind === 'end' || PRECEDENCE.has(text)) this.unexpected('a value');
    this.next();
    if (kind === 'literal') return { kind: 'literal', value: token.value ?? null, at };
    if (kind === 'pointer') {
      const name = text.slice(1);
      if (name === '' || name === 'index' || name === 'acc') return { kind: 'pointer', name, at };
      throw new CompileError(`unknown name ${text}`, at);
    }
    if (CONSTANTS.has(text)) return { kind: 'literal', value: CONSTANTS.get(text) ?? null, at };
    return this.sees('(') ? this.call(token, []) : { kind: 'name', name: text, at };
  }

  private mapEntry(): [Node, Node] {
    const { kind, text, value, at } = this.peek();
    let key: Node = { kind: 'literal', value: typeof value === 'string' ? value : text, at };
    if (kind === 'word' || kind === 'literal') this.next();
    else key = this.enclosed('(', ')');
    this.expect(':');
    return [key, this.expression()];
  }

  private call({ text: name, at }: { text: string; at: number }, piped: Node[]): Node {
    return { kind: 'call', name, args: [...piped, ...this.callArguments()], at };
  }

  private callArguments(): Node[] {
    this.expect('(');
    return this.listUntil(')', () => (this.seesClosure() ? this.enclosed('{', '}') : this.expression()));
  }

  /** Braces in an argument hold a closure, unless they open with `key:` or `(key):` or are empty. */
  private seesClosure(): boolean {
    if (!this.sees('{') || this.sees('}', 1)) return false;
    let ahead = 1;
    for (let open = 0; this.peek(ahead).kind !== 'end'; ahead++) {
      open += Number(this.sees('(', ahead)) - Number(this.sees(')', ahead));
      if (open <= 0) break;
    }
    return !this.sees(':', ahead + 1);
  }

  private chain(head: Node): Node {
    const links: Link[] = [];
    while (this.sees('.') || this.sees('?.') || this.sees('[')) {
      if (links.length >= MAX_DEPTH)
        throw new CompileError(`nested more than ${MAX_DEPTH} deep`, this.peek().at);
      links.push(this.link());
    }
    return links.length === 0 ? head : { kind: 'chain', head, links, at: head.at };
  }

  private link(): Link {
    const optional = this.take('?.');
    if (!this.sees('[')) {
      if (!optional) this.next();
      const { text: name, at } = this.word();
      if (this.sees('(')) return { kind: 'method', name, args: this.callArguments(), optional, at };
      return { kind: 'member', key: { kind: 'literal', value: name, at }, optional, at };
    }
    const { at } = this.next();
    const from = this.sees(':') ? undefined : this.expression();
    if (from && this.take(']')) return { kind: 'member', key: from, optional, at };
    if (!this.take(':')) this.unexpected('"]"');
    const to = this.sees(']') ? undefined : this.expression();
    this.expect(']');
    return { kind: 'slice', from, to, optional, at };
  }
}

/** Keeps a run of `||` or `&&` flat: generated rules chain thousands of them. */
function combine(text: string, left: Node, right: Node, at: number): Node {
  const operator = text === 'and' ? '&&' : text === 'or' ? '||' : text;
  if (operator !== '&&' && operator !== '||') return { kind: 'binary', operator, left, right, at };
  if (left.kind !== 'logic' || left.operator !== operator)
    return { kind: 'logic', operator, operands: [left, right], at };
  left.operands.push(right);
  return left;
}
