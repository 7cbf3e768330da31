import { Duration } from '../../time/duration.js';
import { Time } from '../../time/time.js';
import { numberOf, type Value } from '../values.js';
import { sortedEntries } from './value-text.js';

/** Gives a function whose texts are the same for equal values, so that sets of them need no pairwise search. */
export function identities(): (value: Value) => string {
  const structs = new Map<Value, number>();
  return function identity(value): string {
    if (typeof value === 'string') return `"${value.length}:${value}`;
    if (typeof value !== 'object' || value === null) return String(value);
    if (Array.isArray(value)) return `[${value.map(identity)}]`;
    if (value instanceof Time) return `t${value.seconds}.${value.nanos}`;
    if (value instanceof Duration) return `d${value.nanos}`;
    const number = numberOf(value);
    if (number !== undefined) return String(number);
    const entries = sortedEntries(value);
    if (entries) return `{${entries.map(identity)}}`;
    if (!structs.has(value)) structs.set(value, structs.size);
    return `#${structs.get(value)}`;
  };
}
