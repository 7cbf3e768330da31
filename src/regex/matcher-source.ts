import {
  type CharSet,
  complement,
  contains,
  MAX_CODE_POINT,
  onlyMember,
  overlaps,
  WORD_CHARS,
} from './char-set.js';
import { END, findJoins, firstChars, type Run, type Step } from './steps.js';
import type { Anchor } from './tree.js';

/** Iterations of group loops that may be open at once. Each costs a few stack frames. */
const MAX_LOOP_DEPTH = 400;

/** What a search returns. Any other number means no match, and is the count of steps that it took. */
export const MATCHED = -1;
export const GAVE_UP = -2;

const charAt = (index: string): string => `(${index} < n ? s.charCodeAt(${index}) : ${END})`;

/**
 * Writes a backtracking matcher as JavaScript: one small function for each point of choice, so the call
 * stack is the backtrack stack and V8 optimises only the paths that real lines take. Nothing but numbers
 * from the pattern is written into the source.
 *
 * Every function spends from `budget`, and returns true once it is gone, which unwinds the stack at once.
 * Captures are recorded while a match unwinds, so a failed path has nothing to undo. Each unbounded run
 * remembers the stretch in which it last failed, which spares most of the repeated work of a near miss.
 */
export class MatcherSource {
  /** Classes too irregular for a few comparisons. The source knows them as `sets` and `tables`. */
  readonly sets: CharSet[] = [];
  readonly text: string;
  private readonly names = new Map<Step, string>();
  private readonly joins: Set<Step>;
  private stretches = 0;

  constructor(start: Step) {
    this.joins = findJoins(start);
    const loop = this.searchLoop(start);
    const parts: string[] = [];
    // Writing one function names others, and iterating a Map reaches the entries added meanwhile.
    for (const [step, name] of this.names) parts.push(this.stepFunction(step, name));
    const isWord = `const isWord = (c) => ${this.test(WORD_CHARS)};`;
    const stretches = Array.from({ length: this.stretches }, (_, k) => k);
    this.text = `'use strict';
      var budget = 0, depth = 0${stretches.map((k) => `, from${k} = 0, to${k} = 0`).join('')};
      ${isWord}
      ${parts.join('\n')}
      function matches(s) { const n = s.length; let c, j; ${loop} }
      return function search(s, allowance) {
        budget = allowance; depth = 0; ${stretches.map((k) => `to${k} = -1;`).join(' ')}
        return matches(s) ? (budget < 0 ? ${GAVE_UP} : ${MATCHED}) : allowance - budget;
      };`;
  }

  private searchLoop(start: Step): string {
    let lead = start;
    while (lead.op === 'save') lead = lead.next;
    const attempt = `if (${this.call(start, 'i')}) return true;`;
    if (lead.op === 'anchor' && lead.anchor === 'textStart') return `const i = 0; ${attempt} return false;`;
    // A pattern that opens with `x*` and failed here fails from every later `x` of the same run too.
    const skip = lead.op === 'run' && lead.max === Infinity ? `${this.scan(lead)} i = j;` : '';
    return `for (let i = 0, last = n, isFirst = true; i <= last; i++) {
      c = ${charAt('i')};
      if (!${this.test(firstChars(start))}) continue;
      ${attempt} ${skip}
      if (isFirst) { isFirst = false; last = lastStart(s); }
    }
    return false;`;
  }

  private call(step: Step, position: string): string {
    if (step.op === 'accept') return 'true';
    if (!this.names.has(step)) this.names.set(step, `f${this.names.size}`);
    return `${this.names.get(step)}(s, ${position})`;
  }

  private stepFunction(first: Step, name: string): string {
    const straight: string[] = [];
    const saves: string[] = [];
    let step = first;
    while (step === first || !this.joins.has(step)) {
      if (step.op === 'accept' || step.op === 'branch' || (step.op === 'run' && backtracks(step))) break;
      if (step.op === 'save') {
        const held = `p${saves.length}`;
        straight.push(`const ${held} = i;`);
        // The last iteration of a loop unwinds first, and its capture is the one to keep.
        saves.unshift(`if (slots[${step.slot}] < 0) slots[${step.slot}] = ${held};`);
      } else if (step.op === 'char') {
        straight.push(
          `if (i >= n) return false; c = s.charCodeAt(i++); if (!${this.test(step.set)}) return false;`,
        );
      } else if (step.op === 'anchor') {
        straight.push(`if (!(${anchorTest(step.anchor)})) return false;`);
      } else {
        straight.push(`${this.scan(step)} if (j - i < ${step.min}) return false; i = j;`);
      }
      step = step.next;
    }
    const inline = step === first || !this.joins.has(step);
    const choice = inline ? this.choice(step) : `if (${this.call(step, 'i')}) break matched;`;
    return `function ${name}(s, i) {
      if ((budget -= ${1 + (straight.length >> 2)}) < 0) return true;
      const n = s.length; let c, j;
      ${straight.join('\n')}
      matched: { ${choice} return false; }
      ${saves.join('\n')}
      return true;
    }`;
  }

  private choice(step: Step): string {
    const attempt = (next: Step, position: string): string =>
      `if (${this.test(firstChars(next))} && ${this.call(next, position)}) break matched;`;
    if (step.op === 'branch') {
      const attempts = `c = ${charAt('i')}; ${step.options.map((option) => attempt(option, 'i')).join('\n')}`;
      return step.loops
        ? `if (++depth > ${MAX_LOOP_DEPTH}) { budget = -1; return true; } ${attempts} depth--;`
        : attempts;
    }
    if (step.op !== 'run') return 'break matched;';
    const [from, to] = step.max === Infinity ? [`from${this.stretches}`, `to${this.stretches++}`] : [];
    const recall = to ? `if (i <= ${to} && i >= ${from}) return false;` : '';
    if (step.greedy) {
      const skip = to
        ? `if (end === ${to} && j >= ${from} + ${step.min}) j = ${from} + ${step.min - 1};`
        : '';
      return `${recall} ${this.scan(step)} const end = j; ${skip} const top = j;
      for (; j - i >= ${step.min}; j--) { c = ${charAt('j')}; ${attempt(step.next, 'j')} }
      budget -= top - j; ${to ? `${from} = i; ${to} = end;` : ''}`;
    }
    return `${recall} for (j = i; ; j++) {
      c = ${charAt('j')};
      if (j - i >= ${step.min}) ${attempt(step.next, 'j')}
      if (${step.max === Infinity ? '' : `j - i >= ${step.max} || `}c < 0 || !${this.test(step.set)}) break;
    }
    budget -= j - i; ${to ? `${from} = i; ${to} = j;` : ''}`;
  }

  /** Moves `j` to the end of the run that starts at `i`. */
  private scan({ set, max }: Run): string {
    const stop = onlyMember(complement(set));
    if (stop !== undefined && stop < 0x80 && max === Infinity) {
      return `j = s.indexOf('\\x${stop.toString(16).padStart(2, '0')}', i); if (j < 0) j = n; budget -= (j - i) >> 3;`;
    }
    const more = max === Infinity ? 'j < n' : `j < n && j - i < ${max}`;
    return `for (j = i; ${more}; j++) { c = s.charCodeAt(j); if (!${this.test(set)}) break; } budget -= j - i;`;
  }

  /** An expression that is truthy when `c` is in `set`. */
  private test(set: CharSet): string {
    if (set.length > 3) {
      if (!this.sets.includes(set)) this.sets.push(set);
      const index = this.sets.indexOf(set);
      return `(c < 128 ? tables[c + ${index * TABLE_SIZE - END}] : contains(sets[${index}], c))`;
    }
    const ranges = set.map(([low, high]) => {
      if (low === high) return `c === ${low}`;
      return high === MAX_CODE_POINT ? `c >= ${low}` : `c >= ${low} && c <= ${high}`;
    });
    return `(${ranges.join(' || ') || 'false'})`;
  }
}

const TABLE_SIZE = 128 - END;

/** Membership of END and of each ASCII character, for each set in turn. */
export function asciiTables(sets: readonly CharSet[]): Uint8Array {
  return new Uint8Array(sets.length * TABLE_SIZE).map((_, index) =>
    Number(contains(sets[Math.floor(index / TABLE_SIZE)] ?? [], (index % TABLE_SIZE) + END)),
  );
}

/** Giving a character back helps only if what follows could begin with it. */
function backtracks(run: Run): boolean {
  return run.min !== run.max && overlaps(run.set, firstChars(run.next));
}

function anchorTest(anchor: Anchor): string {
  const edge = '!(i > 0 && isWord(s.charCodeAt(i - 1))) !== !(i < n && isWord(s.charCodeAt(i)))';
  return {
    textStart: 'i === 0',
    textEnd: 'i === n',
    lineStart: 'i === 0 || s.charCodeAt(i - 1) === 10',
    lineEnd: 'i === n || s.charCodeAt(i) === 10',
    wordEdge: edge,
    notWordEdge: `!(${edge})`,
  }[anchor];
}
