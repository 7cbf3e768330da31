import { foldCase, PERL_CLASSES, POSIX_CLASSES, unicodeClass } from './char-classes.js';
import { type CharSet, complement, MAX_CODE_POINT, type Range, union } from './char-set.js';

export class PatternError extends Error {}

const CONTROL_ESCAPES = new Map(Object.entries({ a: 7, t: 9, n: 10, v: 11, f: 12, r: 13 }));

/** Reads the characters, escapes and classes of RE2 syntax. */
export class Scanner {
  position = 0;

  constructor(readonly source: string) {}

  get done(): boolean {
    return this.position >= this.source.length;
  }

  sees(text: string): boolean {
    return this.source.startsWith(text, this.position);
  }

  take(text: string): boolean {
    if (!this.sees(text)) return false;
    this.position += text.length;
    return true;
  }

  /** `token` must be sticky. */
  match(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.position;
    const found = token.exec(this.source);
    if (found) this.position = token.lastIndex;
    return found;
  }

  fail(cause: string, start: number): never {
    throw new PatternError(`${cause}: \`${this.source.slice(start, Math.min(this.position, start + 40))}\``);
  }

  rawChar(): number {
    const code = this.source.codePointAt(this.position) ?? 0;
    this.position += code > 0xffff ? 2 : 1;
    return code;
  }

  char(): number {
    const start = this.position;
    if (!this.take('\\')) return this.rawChar();
    if (this.done) this.fail('the pattern ends in a backslash', start);
    const octal = this.match(/0[0-7]{0,2}|[1-7][0-7]{1,2}/y);
    if (octal) return Number.parseInt(octal[0], 8);
    const hex = this.match(/x(?:([\da-f]{2})|\{([\da-f]+)\})/iy);
    if (hex) {
      const code = Number.parseInt(hex[1] ?? hex[2] ?? '', 16);
      return code <= MAX_CODE_POINT && hex[0][0] === 'x' ? code : this.fail('invalid escape', start);
    }
    const code = this.rawChar();
    const char = String.fromCodePoint(code);
    if (/[1-9]/.test(char)) this.fail('RE2 has no backreferences', start);
    if (code < 0x80 && !/[a-z]/i.test(char)) return code;
    return CONTROL_ESCAPES.get(char) ?? this.fail('invalid escape', start);
  }

  /** `\d`, `\W`, `\pL`, `\P{Greek}` and the like, if one is next. */
  escapedClass(ignoreCase: boolean): CharSet | undefined {
    const start = this.position;
    if (!this.sees('\\')) return undefined;
    const found = this.match(/\\(?:([dsw])|(p)(?:\{(\^?)([^}]*)\}|(.)))/iy);
    if (!found) return undefined;
    const letter = found[1] ?? found[2] ?? '';
    const set = PERL_CLASSES.get(letter.toLowerCase()) ?? unicodeClass(found[4] ?? found[5] ?? '');
    if (!set) this.fail('unknown character class', start);
    return shape(set, ignoreCase, (letter !== letter.toLowerCase()) !== (found[3] === '^'));
  }

  /** What follows an opening bracket, up to and including the closing one. */
  bracketClass(ignoreCase: boolean): CharSet {
    const start = this.position - 1;
    const negated = this.take('^');
    const ranges: Range[] = [];
    do {
      if (this.done) this.fail('missing closing ]', start);
      ranges.push(...(this.posixClass(ignoreCase) ?? this.escapedClass(ignoreCase) ?? [this.range()]));
    } while (!this.take(']'));
    return shape(union(ranges), ignoreCase, negated);
  }

  private posixClass(ignoreCase: boolean): CharSet | undefined {
    const start = this.position;
    const found = this.sees('[:') ? this.match(/\[:(\^?)(\w*):\]/y) : null;
    if (!found) return undefined;
    const set = POSIX_CLASSES.get(found[2] ?? '') ?? this.fail('unknown character class', start);
    return shape(set, ignoreCase, found[1] === '^');
  }

  private range(): Range {
    const start = this.position;
    const low = this.char();
    if (this.sees('-]') || !this.take('-') || this.done) return [low, low];
    const high = this.char();
    return high >= low ? [low, high] : this.fail('invalid character range', start);
  }
}

// Folding comes first, or `(?i)[^a]` would match `a` by way of `A`.
function shape(set: CharSet, ignoreCase: boolean, negated: boolean): CharSet {
  const folded = ignoreCase ? foldCase(set) : set;
  return negated ? complement(folded) : folded;
}
