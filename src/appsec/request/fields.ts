import { MIB } from '../../text/text-file.js';
import { lowerBytes } from '../byte-strings.js';

export const MAX_FIELDS = 250_000;
/** A JSON name repeats those of its parents, so names can add up to far more than the body. */
export const MAX_NAME_BYTES = 32 * MIB;

/** A header, argument or the like, as byte strings. */
export interface Field {
  readonly name: string;
  /** The name in lower case. */
  readonly key: string;
  readonly value: string;
}

export const NO_FIELDS: readonly Field[] = [];

export function fieldOf(name: string, value: string): Field {
  return { name, key: lowerBytes(name), value };
}

/** The request is past a limit. It is refused, since the part that was not read could hold the attack. */
export class Overrun extends Error {}

export function orOverrun<T>(read: () => T): T | Overrun {
  try {
    return read();
  } catch (error) {
    if (error instanceof Overrun) return error;
    throw error;
  }
}

/** Holds all the fields of a query or a body to one limit. */
export class FieldBudget {
  private fields = 0;
  private nameBytes = 0;

  field(name: string, value: string): Field {
    this.count();
    this.nameBytes += name.length;
    if (this.nameBytes > MAX_NAME_BYTES)
      throw new Overrun(`request has more than ${MAX_NAME_BYTES} bytes of argument names`);
    return fieldOf(name, value);
  }

  /** For what gives no field, and yet costs as much to read. */
  count(): void {
    if (++this.fields > MAX_FIELDS) throw new Overrun(`request has more than ${MAX_FIELDS} arguments`);
  }
}

/** The parts between separators, without an array of millions of empty ones. */
export function forEachPart(bytes: string, separator: string, take: (part: string) => void): void {
  for (let start = 0, end = 0; start < bytes.length; start = end + 1) {
    end = bytes.indexOf(separator, start);
    if (end < 0) end = bytes.length;
    if (end > start) take(bytes.slice(start, end));
  }
}

/** What comes before and after the first separator. */
export function halvesOf(bytes: string, separator: string): [string, string] {
  const at = bytes.indexOf(separator);
  return at < 0 ? [bytes, ''] : [bytes.slice(0, at), bytes.slice(at + 1)];
}
