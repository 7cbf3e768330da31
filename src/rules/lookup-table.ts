import { z } from 'zod';
import { type StringMap, stringMapOf } from '../expr/values.js';
import { compilePattern, type Pattern } from '../regex/pattern.js';

const rowSchema = z
  .object({
    pattern: z.string().min(1),
    tag: z.string().min(1),
    type: z.enum(['equals', 'contains', 'regex']),
  })
  .catchall(z.string());

/** A data file of type `map`: rows that give a tag to the texts they match. */
export class LookupTable {
  readonly rows: StringMap[] = [];
  private readonly exact = new Map<string, string>();
  private readonly parts: { part: string; tag: string }[] = [];
  private readonly patterns: { pattern: Pattern; tag: string }[] = [];

  add(written: unknown): void {
    const row = rowSchema.parse(written);
    const { pattern, tag, type } = row;
    if (type === 'equals') this.exact.set(pattern, tag);
    else if (type === 'contains') this.parts.push({ part: pattern, tag });
    else this.patterns.push({ pattern: compilePattern(pattern), tag });
    this.rows.push(stringMapOf(row));
  }

  tagOf(text: string): string | undefined {
    return (
      this.exact.get(text) ??
      this.leftmostPart(text) ??
      this.patterns.find(({ pattern }) => pattern.test(text))?.tag
    );
  }

  private leftmostPart(text: string): string | undefined {
    let found: string | undefined;
    let foundAt = Infinity;
    for (const { part, tag } of this.parts) {
      const at = text.indexOf(part);
      if (at >= 0 && at < foundAt) [found, foundAt] = [tag, at];
    }
    return found;
  }
}
