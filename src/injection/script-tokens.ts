/** An `open-string` is left for the page's own quote to close; a `cut` comments the rest of its line out. */
export type ScriptTokenKind = 'name' | 'literal' | 'template' | 'open-string' | 'symbol' | 'cut' | 'end';

export interface ScriptToken {
  kind: ScriptTokenKind;
  text: string;
  /** What separates it from the token before. */
  gap: 'none' | 'space' | 'line';
}

const SPACE = /\s+/y;
const LINE_BREAK = /[\n\r\u2028\u2029]/;
const LINE_COMMENT = /(?:\/\/|<!--).*/y;
const WORD = /[\w$\\\xaa-\u1fff\u3040-\ufdff]+/y;
const LONG_SYMBOL = /[=!]==?|=>|[<>]=|\+\+|--|\*\*|&&|\|\||\?\?|\?\.|<<|>>>?|\.\.\./y;

/** Reads JavaScript from the middle of a text. */
export class ScriptTokens {
  constructor(
    private readonly text: string,
    public position: number,
  ) {}

  /** Where an operand is due, a slash begins a regular expression. */
  next(isOperandDue: boolean): ScriptToken {
    const { text } = this;
    let gap: ScriptToken['gap'] = 'none';
    while (this.position < text.length) {
      const start = this.position;
      const kind = this.skipGap() ?? this.skipToken(isOperandDue);
      const taken = text.slice(start, this.position);
      if (kind !== 'gap') return { kind, text: taken, gap };
      if (gap !== 'line') gap = LINE_BREAK.test(taken) ? 'line' : 'space';
    }
    return { kind: 'end', text: '', gap };
  }

  private skipGap(): 'gap' | 'cut' | undefined {
    const { text } = this;
    if (this.skip(SPACE)) return 'gap';
    if (this.skip(LINE_COMMENT)) return this.position < text.length ? 'gap' : 'cut';
    if (!text.startsWith('/*', this.position)) return undefined;
    const close = text.indexOf('*/', this.position + 2);
    this.position = close < 0 ? text.length : close + 2;
    return close < 0 ? 'cut' : 'gap';
  }

  private skipToken(isOperandDue: boolean): ScriptTokenKind {
    const first = this.text.charAt(this.position);
    if (`'"\``.includes(first) || (first === '/' && isOperandDue)) {
      if (!this.skipQuoted(first)) return 'open-string';
      if (first === '/') this.skip(WORD);
      return first === '`' ? 'template' : 'literal';
    }
    if (this.skip(WORD)) return first >= '0' && first <= '9' ? 'literal' : 'name';
    if (!this.skip(LONG_SYMBOL)) this.position++;
    return 'symbol';
  }

  private skipQuoted(quote: string): boolean {
    const end = closingQuote(this.text, quote, this.position + 1);
    this.position = end < 0 ? this.text.length : end + 1;
    return end >= 0;
  }

  private skip(sticky: RegExp): boolean {
    sticky.lastIndex = this.position;
    if (!sticky.test(this.text)) return false;
    this.position = sticky.lastIndex;
    return true;
  }
}

/** The position of the first `quote` that is not escaped, or -1. */
export function closingQuote(text: string, quote: string, from: number): number {
  for (let at = from; at < text.length; at++) {
    if (text[at] === quote) return at;
    if (text[at] === '\\') at++;
  }
  return -1;
}
