import type { Token } from './sql-tokens.js';

/** Stands past the last token, so that looking ahead needs no bounds check. */
export const END: Token = { kind: 'symbol', text: '', gap: 'none' };

export class Cursor {
  position = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  peek(ahead = 0): Token {
    return this.tokens[this.position + ahead] ?? END;
  }

  take(): Token {
    const token = this.peek();
    this.position++;
    return token;
  }

  /** Moves past the given words if they come next. */
  skip(...words: string[]): boolean {
    if (!words.every((word, ahead) => this.peek(ahead).text === word)) return false;
    this.position += words.length;
    return true;
  }

  /** Takes `a`, `a.b` or SQL Server's `a..b`. */
  takeName(): string {
    let name = this.take().text;
    while (this.peek().text === '.' && this.peek(1).gap !== 'space') {
      const dots = this.peek(1).text === '.' ? 2 : 1;
      if (this.peek(dots).kind !== 'word') break;
      this.position += dots;
      name += `.${this.take().text}`;
    }
    return name;
  }
}
