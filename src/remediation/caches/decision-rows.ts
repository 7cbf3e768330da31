import type { Decision } from '../../model/decision.js';

/** An API may send a scenario of any length, and one such decision must not make an entry too large to keep. */
const MAX_FIELD_LENGTH = 255;
const FIELD_TYPES = ['number', 'number', 'boolean', 'string', 'string', 'string', 'string', 'string'];

type Row = [number, number, boolean, string, string, string, string, string];

/** A decision as a cache holds it. */
export function rowOf({ id, until, simulated, origin, scenario, type, scope, value }: Decision): unknown[] {
  const texts = [origin, scenario, type, scope, value].map((text) => text.slice(0, MAX_FIELD_LENGTH));
  return [id, Math.round(until), simulated, ...texts];
}

/** Throws if it is not a row: others can write to a shared cache. */
export function decisionOfRow(row: unknown): Decision {
  if (!Array.isArray(row) || FIELD_TYPES.some((type, i) => typeof row[i] !== type))
    throw new Error('an entry is damaged');
  const [id, until, simulated, origin, scenario, type, scope, value] = row as Row;
  return { id, until, simulated, origin, scenario, type, scope, value };
}
