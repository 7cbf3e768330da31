import type { AlertJson } from '../api/shapes.js';
import type { Clock } from '../time/clock.js';
import type { Place } from '../yaml/place.js';

/** Throws a UserError that names the line if the template fails on these alerts. */
export type Format = (alerts: readonly AlertJson[]) => string;

/** `placeOfLine` takes a line of the template, counted from 1. */
export function compileFormat(
  _source: string,
  _placeOfLine: (line: number) => Place,
  _parts: { clock: Clock },
): Format {
  return (alerts) => JSON.stringify(alerts);
}
