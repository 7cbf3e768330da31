import { type Token, tokenize } from './lexer.js';
import { CompileError } from './tree.js';

export class TokenStream {
  private readonly tokens: Token[];
  private index = 0;

  constructor(source: string) {
    this.tokens = tokenize(source);
  }

  get length(): number {
    return this.tokens.length;
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.index + ahead, this.tokens.length - 1)] as Token;
  }

  next(): Token {
    const token = this.peek();
    this.index++;
    return token;
  }

  /** A string's text includes its quotes, so it is never mistaken for a word or symbol. */
  sees(text: string, ahead = 0): boolean {
    return this.peek(ahead).text === text;
  }

  take(text: string): boolean {
    if (!this.sees(text)) return false;
    this.index++;
    return true;
  }

  expect(text: string): void {
    if (!this.take(text)) this.unexpected(`"${text}"`);
  }

  word(): Token {
    return this.peek().kind === 'word' ? this.next() : this.unexpected('a name');
  }

  unexpected(wanted: string): never {
    const { kind, text, at } = this.peek();
    throw new CompileError(`expected ${wanted}, found ${kind === 'end' ? 'the end' : text.slice(0, 30)}`, at);
  }

  /** Comma-separated items up to `closer`, with an optional trailing comma. */
  listUntil<T>(closer: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.take(closer)) {
      items.push(item());
      if (!this.take(',') && !this.sees(closer)) this.unexpected(`"," or "${closer}"`);
    }
    return items;
  }
}
