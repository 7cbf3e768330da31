import {
  ANY_CHAR,
  type CharSet,
  contains,
  MAX_CODE_POINT,
  pairs,
  type Range,
  union,
  WORD_CHARS,
} from './char-set.js';

export const PERL_CLASSES: ReadonlyMap<string, CharSet> = new Map([
  ['d', pairs('09')],
  ['s', pairs('\t\n\f\r  ')],
  ['w', WORD_CHARS],
]);

export const POSIX_CLASSES: ReadonlyMap<string, CharSet> = new Map([
  ['alnum', pairs('09AZaz')],
  ['alpha', pairs('AZaz')],
  ['ascii', pairs('\x00\x7f')],
  ['blank', pairs('\t\t  ')],
  ['cntrl', pairs('\x00\x1f\x7f\x7f')],
  ['digit', pairs('09')],
  ['graph', pairs('!~')],
  ['lower', pairs('az')],
  ['print', pairs(' ~')],
  ['punct', pairs('!/:@[`{~')],
  ['space', pairs('\t\r  ')],
  ['upper', pairs('AZ')],
  ['word', WORD_CHARS],
  ['xdigit', pairs('09AFaf')],
]);

const unicodeClasses = new Map<string, CharSet>([['Any', ANY_CHAR]]);

/** A general category (`Lu`) or script (`Greek`), read out of the runtime's own Unicode tables. */
export function unicodeClass(name: string): CharSet | undefined {
  const known = unicodeClasses.get(name);
  if (known || !/^[A-Za-z_]+$/.test(name)) return known;
  let member: RegExp;
  try {
    member = new RegExp(`\\p{${name.length <= 2 ? 'General_Category' : 'Script'}=${name}}`, 'u');
  } catch {
    return undefined;
  }
  const ranges: Range[] = [];
  for (let code = 0; code <= MAX_CODE_POINT; code++) {
    if (member.test(String.fromCodePoint(code))) ranges.push([code, code]);
  }
  const set = union(ranges);
  unicodeClasses.set(name, set);
  return set;
}

const LAST_CASED_CODE_POINT = 0x1e943;
const DOTLESS_I = 0x131;
const KELVIN_SIGN = 0x212a;
const LONG_S = 0x17f;

const asciiOrbits: number[][] = Array.from({ length: 26 }, (_, i) => {
  const letter = String.fromCharCode(97 + i);
  return [65 + i, 97 + i, ...(letter === 'k' ? [KELVIN_SIGN] : letter === 's' ? [LONG_S] : [])];
});
let allOrbits: number[][] | undefined;

function findOrbits(): number[][] {
  const orbits = new Map<number, number[]>();
  const oneToOne = (mapped: string, original: string): string =>
    [...mapped].length === 1 ? mapped : original;
  for (let code = 0; code <= LAST_CASED_CODE_POINT; code++) {
    const char = String.fromCodePoint(code);
    const upper = oneToOne(char.toUpperCase(), char);
    const folded = oneToOne(upper.toLowerCase(), upper).codePointAt(0) as number;
    if (folded !== code && code !== DOTLESS_I)
      orbits.set(folded, [...(orbits.get(folded) ?? [folded]), code]);
  }
  return [...orbits.values()];
}

/** Adds every character that differs from a member only in case. */
export function foldCase(set: CharSet): CharSet {
  const isAscii = (set.at(-1)?.[1] ?? 0) < 0x80;
  if (!isAscii) allOrbits ??= findOrbits();
  const added = ((isAscii ? asciiOrbits : allOrbits) ?? [])
    .filter((orbit) => orbit.some((code) => contains(set, code)))
    .flatMap((orbit) => orbit.map((code): Range => [code, code]));
  return union([...set, ...added]);
}
