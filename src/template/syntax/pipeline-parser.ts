import type { Value } from '../../expr/values.js';
import { MAX_NESTING } from '../limits.js';
import { TemplateError } from '../template-error.js';
import type { Token } from './lexer.js';
import type { Command, Operand, Pipeline } from './tree.js';

const CONSTANTS = new Map<string, Value>(Object.entries({ true: true, false: false, nil: null }));

/** Reads what stands inside one action. */
export class PipelineParser {
  protected readonly reassigned = new Set<string>();
  private position = 0;
  private depth = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  /** Reads `closer` too. */
  protected pipeline(closer: '}}' | ')', maxVariables = 1): Pipeline {
    const { line } = this.peek();
    const variables = this.variables();
    if (variables.length > maxVariables) this.fail('too many variables; only range takes two', line);
    const assigns = variables.length > 0 && this.next().text === '=';
    if (assigns) for (const name of variables) this.reassigned.add(name);
    const commands = [this.command()];
    while (this.take('|') && !this.sees(closer)) commands.push(this.command());
    this.expect(closer);
    return { line, variables, assigns, commands };
  }

  /** Leaves the `:=` or `=` that follows them. */
  private variables(): string[] {
    if (this.peek().kind !== 'variable' || ![':=', '=', ','].includes(this.peek(1).text)) return [];
    const names = [this.next().text];
    while (this.take(',')) {
      if (this.peek().kind !== 'variable') this.unexpected('a variable');
      names.push(this.next().text);
    }
    if (!this.sees(':=') && !this.sees('=')) this.unexpected(':=');
    return names;
  }

  private command(): Command {
    const head = this.operand();
    const args: Operand[] = [];
    while (!this.sees('|') && !this.sees(')') && !this.sees('}}')) {
      if (!this.peek().afterSpace) this.unexpected('a space');
      args.push(this.operand());
    }
    return { head, args };
  }

  private operand(): Operand {
    const { kind, line } = this.peek();
    return this.members(kind === 'field' ? this.member({ kind: 'dot', line }) : this.term());
  }

  private members(owner: Operand): Operand {
    const { kind, afterSpace } = this.peek();
    return kind === 'field' && !afterSpace ? this.nested(() => this.members(this.member(owner))) : owner;
  }

  private member(owner: Operand): Operand {
    const { text, line } = this.next();
    return { kind: 'member', owner, name: text.slice(1), line };
  }

  private term(): Operand {
    const { kind, text, line, value = CONSTANTS.get(text) } = this.peek();
    if (this.take('.')) return { kind: 'dot', line };
    if (this.take('(')) return { kind: 'group', pipeline: this.nested(() => this.pipeline(')')), line };
    if (kind !== 'literal' && kind !== 'word' && kind !== 'variable') this.unexpected('a value');
    this.next();
    if (value !== undefined) return { kind: 'literal', value, line };
    return { kind: kind === 'word' ? 'function' : 'variable', name: text, line };
  }

  protected nested<T>(read: () => T): T {
    if (++this.depth > MAX_NESTING) this.fail(`the template is nested more than ${MAX_NESTING} deep`);
    const result = read();
    this.depth--;
    return result;
  }

  protected get atTopLevel(): boolean {
    return this.depth === 0;
  }

  protected peek(ahead = 0): Token {
    return this.tokens[Math.min(this.position + ahead, this.tokens.length - 1)] as Token;
  }

  protected next(): Token {
    const token = this.peek();
    this.position++;
    return token;
  }

  protected sees(text: string): boolean {
    return this.peek().text === text;
  }

  protected take(text: string): boolean {
    const found = this.sees(text);
    if (found) this.position++;
    return found;
  }

  protected expect(text: string): void {
    if (!this.take(text)) this.unexpected(text);
  }

  protected unexpected(wanted: string): never {
    return this.fail(`expected ${wanted}, found ${this.peek().text}`);
  }

  protected fail(message: string, line = this.peek().line): never {
    throw new TemplateError(line, message);
  }
}
