import type { LevelStep } from '../../model/dossier.js';

export type Point = [x: number, level: number];

export interface LevelCurve {
  /** Whether x is the time in seconds. If the lines all came within a second, it is their number. */
  isTimed: boolean;
  /** The level after each line. */
  marks: Point[];
  /** Up at each line, and down as the bucket leaks. */
  outline: Point[];
}

export function levelCurve(levels: LevelStep[], leakSeconds: number): LevelCurve {
  // Logs are not always in order, and a curve must not run backwards.
  let latest = -Infinity;
  const times = levels.map(({ at }) => {
    latest = Math.max(latest, Date.parse(at) / 1000);
    return latest;
  });
  const isTimed = latest - (times[0] ?? latest) >= 1;
  const marks: Point[] = [];
  const outline: Point[] = [];
  for (const [i, { before, after }] of levels.entries()) {
    const x = isTimed ? (times[i] as number) : i + 1;
    const [lastX, lastLevel] = marks.at(-1) ?? [x, 0];
    const emptyAt = lastX + lastLevel * leakSeconds;
    if (isTimed && before === 0 && emptyAt < x) outline.push([emptyAt, 0]);
    outline.push([x, before], [x, after]);
    marks.push([x, after]);
  }
  return { isTimed, marks, outline };
}
