import { trimLeft, trimRight } from '../../expr/runtime/go-strings.js';
import type { Value } from '../../expr/values.js';
import { TemplateError } from '../template-error.js';
import { parseCharacter, parseNumber, parseString } from './literals.js';

type TokenKind = 'text' | 'open' | 'close' | 'word' | 'field' | 'variable' | 'literal' | 'sign' | 'end';

export interface Token {
  kind: TokenKind;
  text: string;
  line: number;
  /** `$a.B` is a field of `$a`, and `$a .B` two operands. */
  afterSpace: boolean;
  value?: Value;
}

const BLANKS = ' \t\r\n';
const SPACE = /[ \t\r\n]+/y;
const OPEN = /\{\{(?:-[ \t\r\n])?/y;
const CLOSE = /[ \t\r\n]+-\}\}|[ \t\r\n]*\}\}/y;
const COMMENT = /\/\*.*?\*\//sy;

const LITERALS: [name: string, shape: RegExp, read: (text: string) => Value | undefined][] = [
  ['string', /"(?:[^"\\\n]|\\.)*"/y, (text) => parseString(text.slice(1, -1))],
  ['string', /`[^`]*`/y, (text) => text.slice(1, -1).replaceAll('\r', '')],
  ['character', /'(?:[^'\\\n]|\\.)*'/y, (text) => parseCharacter(text.slice(1, -1))],
  ['number', /[+-]?\.?\d(?:[eEpP][+-]|[\w.])*/y, parseNumber],
];
const SYMBOLS: [TokenKind, RegExp][] = [
  ['field', /\.[\p{L}_][\p{L}\p{Nd}_]*/uy],
  ['variable', /\$[\p{L}\p{Nd}_]*/uy],
  ['word', /[\p{L}_][\p{L}\p{Nd}_]*/uy],
  ['sign', /:=|[=|(),.]/y],
];

/** Comments are dropped and trim markers applied. The last token is `end`. */
export function tokenize(source: string): Token[] {
  return new Lexer(source).all();
}

class Lexer {
  private readonly tokens: Token[] = [];
  private position = 0;
  private line = 1;

  constructor(private readonly source: string) {}

  all(): Token[] {
    let trimsAfter = false;
    for (;;) {
      const { line } = this;
      const opening = this.source.indexOf('{{', this.position);
      let text = this.advance(this.source.slice(this.position, opening < 0 ? undefined : opening));
      const openLine = this.line;
      const open = this.take(OPEN);
      if (trimsAfter) text = trimLeft(text, BLANKS);
      if (open?.includes('-')) text = trimRight(text, BLANKS);
      if (text) this.tokens.push({ kind: 'text', text, line, afterSpace: false });
      if (!open) return [...this.tokens, { kind: 'end', text: '', line: this.line, afterSpace: false }];
      const isComment = this.source.startsWith('/*', this.position);
      trimsAfter = (isComment ? this.comment() : this.action(openLine)).includes('-');
    }
  }

  /** Returns the closing delimiter, as `action` does. */
  private comment(): string {
    if (!this.take(COMMENT)) this.fail('this comment has no */');
    return this.take(CLOSE) ?? this.fail('}} must follow the end of a comment');
  }

  private action(line: number): string {
    this.tokens.push({ kind: 'open', text: '{{', line, afterSpace: false });
    for (;;) {
      const close = this.take(CLOSE);
      if (close) {
        this.tokens.push({ kind: 'close', text: '}}', line: this.line, afterSpace: false });
        return close;
      }
      const afterSpace = this.take(SPACE) !== undefined;
      if (this.position === this.source.length || this.source.startsWith('{{', this.position))
        throw new TemplateError(line, 'this {{ has no }}');
      this.tokens.push({ line: this.line, afterSpace, ...this.token() });
    }
  }

  private token(): Pick<Token, 'kind' | 'text' | 'value'> {
    for (const [name, shape, read] of LITERALS) {
      const text = this.take(shape);
      if (text)
        return { kind: 'literal', text, value: read(text) ?? this.fail(`${text} is not a valid ${name}`) };
    }
    for (const [kind, shape] of SYMBOLS) {
      const text = this.take(shape);
      if (text) return { kind, text };
    }
    const char = String.fromCodePoint(this.source.codePointAt(this.position) ?? 0);
    return this.fail(
      '"\'`'.includes(char) ? `this ${char} is never closed` : `unexpected ${char} in an action`,
    );
  }

  private take(shape: RegExp): string | undefined {
    shape.lastIndex = this.position;
    const text = shape.exec(this.source)?.[0];
    return text && this.advance(text);
  }

  private advance(text: string): string {
    this.position += text.length;
    this.line += text.split('\n').length - 1;
    return text;
  }

  private fail(message: string): never {
    throw new TemplateError(this.line, message);
  }
}
