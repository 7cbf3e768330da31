import { compilePattern, type Pattern, PatternError } from '../regex/pattern.js';
import { didYouMean } from '../text/spelling.js';
import { MIB, readTextFile } from '../text/text-file.js';
import { UserError } from '../text/user-error.js';
import type { OnError } from '../yaml/documents.js';
import type { Place } from '../yaml/place.js';

const REFERENCE = /%\{(\w+)(?::(\w+))?\}/g;
const MAX_EXPANDED_LENGTH = 256 * 1024;
const MAX_REFERENCE_DEPTH = 64;

export interface Grok {
  /** As the rule has it. */
  readonly written: string;
  /** The regular expression, with its references expanded. */
  readonly source: string;
  /** What each group of `pattern` is stored as. */
  readonly fields: readonly string[];
  readonly pattern: Pattern;
}

/** Named patterns, which other patterns use as `%{NAME}` or `%{NAME:field}`. */
export class GrokLibrary {
  constructor(private readonly definitions: Map<string, string> = new Map()) {}

  copy(): GrokLibrary {
    return new GrokLibrary(new Map(this.definitions));
  }

  /** Reads lines of `NAME pattern`. They replace what is defined already. */
  loadFile(path: string, onError: OnError): void {
    for (const [i, line] of readTextFile(path, 16 * MIB)
      .split('\n')
      .entries()) {
      const [, name, pattern] = /^(\w+)\s+(.+)$/s.exec(line.trim()) ?? [];
      if (name && pattern) this.definitions.set(name, pattern);
      else if (!/^\s*(?:#|$)/.test(line))
        onError(new UserError(`${path}:${i + 1}: expected a name, a space and a pattern`));
    }
  }

  /** The first definition of a name stands. Returns false if `pattern` differs from it. */
  define(name: string, pattern: string, place: Place): boolean {
    const existing = this.definitions.get(name);
    if (existing !== undefined) return existing === pattern;
    for (const [, used = ''] of pattern.matchAll(REFERENCE)) this.definitionOf(used, place);
    this.definitions.set(name, pattern);
    return true;
  }

  definitionOf(name: string, place: Place): string {
    return (
      this.definitions.get(name) ??
      place.fail(`unknown grok pattern ${name}${didYouMean(name, this.definitions.keys())}`)
    );
  }

  compile(written: string, place: Place): Grok {
    const { source, groupsByField } = this.expand(written, place);
    try {
      return {
        written,
        source,
        fields: [...groupsByField.keys()],
        pattern: compilePattern(source, [...groupsByField.values()]),
      };
    } catch (error) {
      if (!(error instanceof PatternError)) throw error;
      return place.fail(`invalid pattern: ${error.message}`);
    }
  }

  /** Of groups with one field name the last wins, and one written here beats one inside a reference. */
  private expand(written: string, place: Place): Expansion {
    let groupCount = 0;
    let length = 0;
    const expand = (pattern: string, depth: number): Expansion => {
      length += pattern.length;
      if (depth > MAX_REFERENCE_DEPTH)
        place.fail(`patterns refer to each other more than ${MAX_REFERENCE_DEPTH} deep`);
      if (length > MAX_EXPANDED_LENGTH)
        place.fail(`the pattern expands to more than ${MAX_EXPANDED_LENGTH} characters`);
      const nested: [string, string][] = [];
      const direct: [string, string][] = [];
      const source = pattern.replace(REFERENCE, (_, name: string, field: string | undefined) => {
        const inner = expand(this.definitionOf(name, place), depth + 1);
        nested.push(...inner.groupsByField);
        if (field === undefined) return `(?:${inner.source})`;
        const group = `weir_grok_${groupCount++}`;
        direct.push([field, group]);
        return `(?P<${group}>${inner.source})`;
      });
      return { source, groupsByField: new Map([...nested, ...direct]) };
    };
    return expand(written, 0);
  }
}

interface Expansion {
  source: string;
  groupsByField: Map<string, string>;
}
