import { type Cursor, END } from './sql-cursor.js';
import { type Entry, Evidence } from './sql-evidence.js';
import { COMPUTED, Expression, type Operand, type Role } from './sql-expression.js';
import { takeStatement } from './sql-statements.js';
import type { Token } from './sql-tokens.js';
import * as vocabulary from './sql-vocabulary.js';

/** What the grammar allows next. Nesting lives in `Expression`, so no depth of brackets overflows the stack. */
type Due = 'operand' | 'operator' | 'error';

/** Reads tokens for as long as they could continue a query, and weighs what they would do to it. */
export class Stretch {
  readonly evidence: Evidence;
  private readonly expression: Expression;
  private clause: 'columns' | 'tables' | undefined;
  private aliased = false;

  /** `closed` is the query's own string or quoted name, if the value has just ended it. */
  constructor(
    private readonly cursor: Cursor,
    entry: Entry,
    private readonly closed?: Operand,
  ) {
    this.evidence = new Evidence(entry);
    this.expression = new Expression(this.evidence, closed);
    if (closed?.kind === 'name') [this.clause, this.aliased] = ['columns', true];
  }

  /** Stops as soon as there is proof, so that nothing appended can undo it. */
  convicts(): boolean {
    let due: Due = this.closed || this.beginsMidExpression() ? 'operator' : 'operand';
    while (due !== 'error' && this.cursor.peek() !== END && !this.evidence.convicts) {
      const { position } = this.cursor;
      const token = this.cursor.peek();
      if (token.gap === 'comment') this.evidence.add('commentAsSpace');
      due = this.readStatement() ?? (due === 'operand' ? this.readOperand(token) : this.readOperator(token));
      if (due === 'error') this.cursor.position = position;
    }
    return this.evidence.convicts;
  }

  private beginsMidExpression(): boolean {
    const { text } = this.cursor.peek();
    return vocabulary.CONNECTIVES.has(text) || text === 'union' || text === ')' || text === ';';
  }

  private readStatement(): Due | undefined {
    const before = this.cursor.peek(-1).text;
    const statement = takeStatement(this.cursor);
    if (statement === undefined && !this.cursor.skip('select')) return undefined;
    if (before === ';') this.evidence.add('stacked');
    this.evidence.add(statement ?? 'select');
    if (statement) return this.cursor.peek().kind === 'cut' ? 'operator' : 'operand';
    if (before === '(') this.evidence.add('subquery');
    if (this.cursor.peek(1).kind === 'number') this.cursor.skip('top', this.cursor.peek(1).text);
    this.clause = 'columns';
    return this.expect('first-column');
  }

  private readOperand(token: Token): Due {
    const { kind, text } = token;
    if (kind === 'word' && !vocabulary.PREFIXES.has(text)) return this.readName(text);
    const before = this.cursor.peek(-1).text;
    this.cursor.take();
    if (kind === 'cut') return before === ';' ? this.readCut(token) : 'error';
    if (kind === 'number' || kind === 'string') return this.accept({ kind, text });
    if (kind === 'open-string') {
      if (this.closed) this.evidence.add('reusesClosingQuote');
      return this.accept({ kind: 'string', text });
    }
    if (kind === 'variable') {
      if (!/^@@\w/.test(text)) return this.accept({ kind: 'name', text });
      this.evidence.add('systemVariable');
      return this.accept(COMPUTED);
    }
    if (text === '*' && (before === '(' || this.expression.role === 'first-column')) {
      if (this.cursor.peek().text === 'from') this.evidence.add('selectsEverything');
      return this.accept({ kind: 'name', text });
    }
    if (text === ')' && before === '(') {
      this.expression.close();
      return 'operator';
    }
    if (text === '(') this.expression.open(token);
    return text === '(' || vocabulary.PREFIXES.has(text) || (text === ';' && before === ';')
      ? 'operand'
      : 'error';
  }

  private readName(word: string): Due {
    if (vocabulary.RESERVED.has(word)) return 'error';
    if (this.cursor.skip('case', 'when')) {
      this.evidence.add('caseWhen');
      this.evidence.add('connective');
      return 'operand';
    }
    if (this.cursor.peek(2).text === 'when' && this.cursor.skip('case')) return 'operand';
    const name = this.cursor.takeName();
    if (vocabulary.CONSTANTS.has(name)) return this.accept({ kind: 'constant', text: name });
    if (this.clause === 'tables' && name.split('.').some((part) => vocabulary.CATALOGUES.has(part))) {
      this.evidence.add('catalogue');
    }
    if (this.cursor.peek().text !== '(') return this.accept({ kind: 'name', text: name });
    this.expression.open(this.cursor.take(), name);
    return 'operand';
  }

  private readOperator(token: Token): Due {
    const { cursor, evidence, expression } = this;
    if (cursor.skip('order', 'by') || cursor.skip('group', 'by')) {
      evidence.add('ordering');
      return this.expect('sort-key');
    }
    if (cursor.skip('in', 'boolean', 'mode')) return 'operator';
    if (
      vocabulary.WORD_COMPARISONS.has(cursor.peek(1).text) &&
      (cursor.skip('not') || cursor.skip('sounds'))
    ) {
      return 'operator';
    }
    const { kind, text } = cursor.take();
    if (kind === 'cut') return this.readCut(token);
    // MySQL joins strings that stand side by side.
    if (kind === 'string' && token.gap !== 'none') return 'operator';
    if (vocabulary.SET_OPERATORS.has(text)) return this.readUnion();
    if (vocabulary.CONNECTIVES.has(text)) {
      evidence.add('connective');
      return this.expect('condition');
    }
    if (vocabulary.COMPARISONS.has(text) || vocabulary.WORD_COMPARISONS.has(text)) {
      if (text === 'in' && cursor.peek().text !== '(') return 'error';
      expression.compare(text);
      return 'operand';
    }
    if (vocabulary.OPERATORS.has(text) || vocabulary.JOINERS.has(text) || text === ';') return 'operand';
    if (vocabulary.SUFFIXES.has(text)) return 'operator';
    switch (text) {
      case ')':
        expression.close();
        return 'operator';
      case ',':
        return this.expect(this.clause === 'columns' ? 'column' : undefined);
      case '::':
        evidence.add('cast');
        return 'operand';
      case 'values':
        if (!evidence.has('closesOuterBracket') || cursor.peek().text !== '(') break;
        evidence.add('ownValues');
        return 'operand';
      case 'limit':
        return this.expect('limit');
      case 'from':
        if (this.clause === 'columns') evidence.add('from');
        this.clause &&= 'tables';
        return 'operand';
    }
    return this.readAlias(token);
  }

  /** One bare word may follow a column, a table or a bracket; a second makes it a sentence. */
  private readAlias({ kind }: Token): Due {
    const afterBracket = this.cursor.peek(-2).text === ')';
    if (kind !== 'word' || !this.clause || (this.aliased && !afterBracket)) return 'error';
    this.aliased = true;
    return 'operator';
  }

  private readUnion(): Due {
    const all = this.cursor.skip('all') || this.cursor.skip('distinct');
    let ahead = 0;
    while (this.cursor.peek(ahead).text === '(') ahead++;
    if (this.cursor.peek(ahead).text !== 'select') return 'error';
    this.evidence.add(all ? 'unionAll' : 'union');
    return 'operand';
  }

  private readCut({ text, gap }: Token): Due {
    this.evidence.add('cut');
    // A dash or a hash in prose has a space before it and words after it.
    if (gap !== 'space' || !/\w/.test(text)) this.evidence.add('bluntCut');
    let behind = -2;
    while ([')', ';'].includes(this.cursor.peek(behind).text)) behind--;
    if (this.closed && this.cursor.peek(behind) === END) {
      this.evidence.add('cutAfterQuote');
      if (/^[a-z]\S*$/i.test(this.closed.text)) this.evidence.add('cutAfterName');
    }
    return 'operator';
  }

  private accept(operand: Operand): Due {
    this.expression.operand(operand);
    return 'operator';
  }

  private expect(role: Role | undefined): Due {
    this.expression.role = role;
    return 'operand';
  }
}
