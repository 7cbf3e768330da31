import { MAX_BRANCHES } from '../limits.js';
import { tokenize } from './lexer.js';
import { PipelineParser } from './pipeline-parser.js';
import type { Block, Statement, Tree } from './tree.js';

export function parseTemplate(source: string): Tree {
  return new Parser(tokenize(source)).tree();
}

function isBlank(body: readonly Statement[]): boolean {
  return body.every((statement) => statement.kind === 'text' && statement.text.trim() === '');
}

class Parser extends PipelineParser {
  private readonly definitions = new Map<string, Statement[]>();

  tree(): Tree {
    const main = this.statements();
    if (this.peek().kind !== 'end') this.fail(`this ${this.peek(1).text} belongs to no if, with or range`);
    return { main, definitions: this.definitions, reassigned: this.reassigned };
  }

  /** Stops before `{{ else`, `{{ end` or the end of the text. */
  private statements(): Statement[] {
    const statements: Statement[] = [];
    for (;;) {
      const { kind, text, line } = this.peek();
      if (kind === 'end' || (kind === 'open' && ['else', 'end'].includes(this.peek(1).text)))
        return statements;
      this.next();
      if (kind === 'text') statements.push({ kind, text, line });
      else if (this.take('define')) this.definition(line);
      else statements.push(this.action(line));
    }
  }

  private action(line: number): Statement {
    for (const kind of ['if', 'with', 'range'] as const) if (this.take(kind)) return this.block(kind, line);
    for (const kind of ['break', 'continue'] as const) {
      if (!this.take(kind)) continue;
      this.expect('}}');
      return { kind, line };
    }
    const defines = this.take('block');
    if (!defines && !this.take('template')) return { kind: 'action', line, pipeline: this.pipeline('}}') };
    const name = this.templateName();
    const pipeline = !defines && this.take('}}') ? undefined : this.pipeline('}}');
    if (defines) this.define(name, 'block', line);
    return { kind: 'template', line, name, pipeline };
  }

  private block(kind: Block['kind'], line: number, branch = 1): Block {
    if (branch > MAX_BRANCHES) this.fail(`one ${kind} has more than ${MAX_BRANCHES} branches`, line);
    const pipeline = this.pipeline('}}', kind === 'range' ? 2 : 1);
    const block: Block = { kind, line, pipeline, body: this.nested(() => this.statements()), otherwise: [] };
    if (this.peek(1).text === 'else') {
      const elseLine = this.next().line;
      this.next();
      // `else if` shares its `end` with the first `if`.
      const chained = (['if', 'with'] as const).find((word) => this.take(word));
      if (chained) return { ...block, otherwise: [this.block(chained, elseLine, branch + 1)] };
      this.expect('}}');
      block.otherwise = this.nested(() => this.statements());
    }
    this.end(kind, line);
    return block;
  }

  private definition(line: number): void {
    if (!this.atTopLevel) this.fail('define cannot stand inside another block', line);
    const name = this.templateName();
    this.expect('}}');
    this.define(name, 'define', line);
  }

  private define(name: string, keyword: string, line: number): void {
    const body = this.nested(() => this.statements());
    this.end(keyword, line);
    if (isBlank(this.definitions.get(name) ?? [])) this.definitions.set(name, body);
    else if (!isBlank(body)) this.fail(`template "${name}" is defined twice`, line);
  }

  private templateName(): string {
    if (typeof this.peek().value !== 'string') this.unexpected('a name in quotes');
    return this.next().value as string;
  }

  private end(keyword: string, line: number): void {
    if (!this.take('{{')) this.fail(`this ${keyword} has no {{ end }}`, line);
    this.expect('end');
    this.expect('}}');
  }
}
