const MAX_LITERAL_CHARS = 24;
/** Of the table of moves. Past it, shorter beginnings of the literals are searched for. */
const MAX_CELLS = 4_000_000;
const NOT_ASCII = 128;
/** The only characters beyond ASCII that have an ASCII letter as another case. */
const ASCII_CASES = new Map([
  [0x130, 0x69],
  [0x131, 0x69],
  [0x17f, 0x73],
  [0x212a, 0x6b],
]);
const NONE: readonly number[] = [];

/** Equal for all cases of a character. */
export function folded(code: number): number {
  if (code >= NOT_ASCII) return ASCII_CASES.get(code) ?? NOT_ASCII;
  return code >= 0x41 && code <= 0x5a ? code + 0x20 : code;
}

/**
 * Finds in one pass which of many literals a text may contain (Aho-Corasick). It misses none, whatever the case
 * of either. It may name too many, since it ignores case, the ends of long literals and all beyond ASCII.
 */
export class LiteralSearch {
  /** The column of each folded character. Those that no literal has share column 0. */
  private readonly columns = new Uint8Array(NOT_ASCII + 1);
  private readonly width: number;
  /** A state is the offset of its row. A move into a state in which literals end is stored negated. */
  private readonly moves: Int32Array;
  private readonly endings = new Map<number, { literals: number[]; next: number; foundIn: number }>();
  private readonly empty: number[] = [];
  private readonly shortest: number;
  private searches = 0;

  constructor(literals: readonly string[]) {
    let width = 1;
    for (const literal of literals)
      for (let i = 0; i < Math.min(literal.length, MAX_LITERAL_CHARS); i++)
        this.columns[folded(literal.charCodeAt(i))] ||= width++;
    for (let code = 0; code < NOT_ASCII; code++) this.columns[code] = this.columns[folded(code)] as number;
    this.width = width;
    this.shortest = literals.reduce((least, { length }) => Math.min(least, length), MAX_LITERAL_CHARS);
    const statesFor = (length: number): number =>
      1 +
      Math.min(
        width ** length * 2,
        literals.reduce((sum, text) => sum + Math.min(text.length, length), 0),
      );
    let length = MAX_LITERAL_CHARS;
    while (statesFor(length) * width > MAX_CELLS) length--;
    this.moves = this.plant(literals, length, new Int32Array(statesFor(length) * width));
    this.link();
  }

  /** The indexes of the literals, each once. */
  find(text: string): readonly number[] {
    const { moves, columns } = this;
    if (text.length < this.shortest) return NONE;
    let found = this.empty.length > 0 ? [...this.empty] : undefined;
    this.searches++;
    for (let i = 0, state = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      state = moves[state + (columns[code < NOT_ASCII ? code : folded(code)] as number)] as number;
      if (state >= 0) continue;
      state = -state;
      found ??= [];
      this.collect(state, found);
    }
    return found ?? NONE;
  }

  private collect(state: number, found: number[]): void {
    let ending = this.endings.get(state);
    for (; ending && ending.foundIn !== this.searches; ending = this.endings.get(ending.next)) {
      ending.foundIn = this.searches;
      for (const literal of ending.literals) found.push(literal);
    }
  }

  /** Builds the trie. */
  private plant(literals: readonly string[], length: number, moves: Int32Array): Int32Array {
    let last = 0;
    literals.forEach((literal, index) => {
      let state = 0;
      for (let i = 0; i < Math.min(literal.length, length); i++) {
        const cell = state + (this.columns[folded(literal.charCodeAt(i))] as number);
        if (moves[cell] === 0) moves[cell] = last += this.width;
        state = moves[cell] as number;
      }
      if (state === 0) this.empty.push(index);
      else if (!this.endings.get(state)?.literals.push(index))
        this.endings.set(state, { literals: [index], next: 0, foundIn: 0 });
    });
    return moves.slice(0, last + this.width);
  }

  /** Fills in the moves that the trie lacks, from the longest ending of each state that is a state too. */
  private link(): void {
    const { moves, width, endings } = this;
    const queue: [state: number, suffix: number][] = [[0, 0]];
    for (const [state, suffix] of queue) {
      for (let column = 0; column < width; column++) {
        const child = moves[state + column] as number;
        const borrowed = state === 0 ? 0 : (moves[suffix + column] as number);
        if (child === 0) {
          moves[state + column] = borrowed;
          continue;
        }
        if (borrowed < 0)
          endings.set(child, { literals: [], foundIn: 0, ...endings.get(child), next: -borrowed });
        if (endings.has(child)) moves[state + column] = -child;
        queue.push([child, Math.abs(borrowed)]);
      }
    }
  }
}
