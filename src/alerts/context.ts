import { z } from 'zod';
import { toJson } from '../expr/runtime/json.js';
import { valueText } from '../expr/runtime/value-text.js';
import { MAP } from '../expr/types.js';
import type { Value, ValueMap } from '../expr/values.js';
import type { Pair } from '../model/alert.js';
import type { Environment, Rule } from '../rules/environment.js';
import { Event } from '../rules/event.js';
import { EVENT } from '../rules/event-type.js';
import { NO_REQUEST, REQUEST, type Request } from '../rules/request-type.js';
import { attempt, type OnError, readYamlFile, type YamlDocument } from '../yaml/documents.js';
import { list, text, validate } from '../yaml/schema.js';

export const MAX_CONTEXT_BYTES = 4000;

const VARIABLES = { evt: EVENT, match: MAP, req: REQUEST };
const NO_MATCH = new Map();
const definitionsSchema = z.record(text, list(text));

/** The details worth keeping with an alert, such as the user names tried. */
export class AlertContext {
  private readonly rules = new Map<string, Map<string, Rule>>();

  constructor(
    private readonly environment: Environment,
    private readonly maxBytes: number = MAX_CONTEXT_BYTES,
  ) {}

  /** Hub items keep their definitions under `context`; the console's file has them at the top. */
  load(path: string, shape: 'hub item' | 'console', onError: OnError): void {
    for (const document of readYamlFile(path, onError)) {
      attempt(() => {
        if (shape === 'console') return this.add(document, onError);
        const { context } = validate(document, z.object({ context: z.unknown().default({}) }));
        return this.add({ value: context, place: document.place.at('context') }, onError);
      }, onError);
    }
  }

  /** Each value is a JSON list, as text. */
  collect(events: readonly Event[]): Pair[] {
    return this.gather(events, (rule, event) => rule(event, NO_MATCH, NO_REQUEST));
  }

  /** The same for the firewall rules that a request matched. */
  collectForRequest(matches: readonly ValueMap[], request: Request): Pair[] {
    return this.gather(matches, (rule, match) => rule(Event.empty(), match, request));
  }

  private gather<T>(subjects: readonly T[], run: (rule: Rule, subject: T) => Value | undefined): Pair[] {
    return [...this.rules].flatMap(([key, rules]) => {
      const results = subjects.flatMap((subject) =>
        [...rules.values()].flatMap((rule) => run(rule, subject) ?? []),
      );
      const values = [...new Set(results.map((result) => valueText(result)))].filter(Boolean);
      return values.length > 0 ? { key, value: fitted(values, this.maxBytes) } : [];
    });
  }

  private add(document: YamlDocument, onError: OnError): void {
    for (const [key, sources] of Object.entries(validate(document, definitionsSchema))) {
      const rules = this.rules.get(key) ?? new Map<string, Rule>();
      this.rules.set(key, rules);
      for (const [i, source] of sources.entries()) {
        attempt(
          () => rules.set(source, this.environment.compile(source, document.place.at(key, i), VARIABLES)),
          onError,
        );
      }
    }
  }
}

/** As many of the values as fit, or the beginning of the first. */
function fitted(values: string[], maxBytes: number): string {
  let bytes = 1;
  const overflowing = values.findIndex((value) => {
    bytes += Buffer.byteLength(toJson(value)) + 1;
    return bytes > maxBytes;
  });
  if (overflowing !== 0) return toJson(overflowing < 0 ? values : values.slice(0, overflowing));
  let start = values[0] ?? '';
  do start = start.slice(0, start.length >> 1);
  while (start !== '' && Buffer.byteLength(toJson([`${start}...`])) > maxBytes);
  return toJson([`${start}...`]);
}
