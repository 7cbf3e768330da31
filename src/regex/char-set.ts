export type Range = readonly [low: number, high: number];

/** Code points as sorted ranges that neither overlap nor touch. */
export type CharSet = readonly Range[];

export const MAX_CODE_POINT = 0x10ffff;
export const ANY_CHAR: CharSet = [[0, MAX_CODE_POINT]];

export function single(code: number): CharSet {
  return [[code, code]];
}

/** Reads pairs of characters as ranges: `pairs('09af')` is the lower-case hex digits. */
export function pairs(text: string): CharSet {
  const ranges: Range[] = [];
  for (let i = 0; i < text.length; i += 2) ranges.push([text.charCodeAt(i), text.charCodeAt(i + 1)]);
  return union(ranges);
}

export const WORD_CHARS: CharSet = pairs('09AZ__az');

export function union(ranges: readonly Range[]): CharSet {
  const merged: [number, number][] = [];
  for (const [low, high] of ranges.toSorted((a, b) => a[0] - b[0])) {
    const last = merged.at(-1);
    if (last && low <= last[1] + 1) last[1] = Math.max(last[1], high);
    else merged.push([low, high]);
  }
  return merged;
}

export function complement(set: CharSet): CharSet {
  const gaps: Range[] = [];
  let next = 0;
  for (const [low, high] of set) {
    if (low > next) gaps.push([next, low - 1]);
    next = high + 1;
  }
  if (next <= MAX_CODE_POINT) gaps.push([next, MAX_CODE_POINT]);
  return gaps;
}

export function contains(set: CharSet, code: number): boolean {
  let from = 0;
  let to = set.length;
  while (from < to) {
    const middle = (from + to) >> 1;
    const range = set[middle] as Range;
    if (code < range[0]) to = middle;
    else if (code > range[1]) from = middle + 1;
    else return true;
  }
  return false;
}

export function overlaps(a: CharSet, b: CharSet): boolean {
  return a.some(([low, high]) => b.some((other) => low <= other[1] && other[0] <= high));
}

export function onlyMember(set: CharSet): number | undefined {
  const [range] = set;
  return set.length === 1 && range && range[0] === range[1] ? range[0] : undefined;
}
