import type { StringMap } from '../expr/values.js';
import type { Event } from '../rules/event.js';

// V8 adds a property several times faster where the code names it than where a variable does. So this code is
// generated. A rule's text enters it only as a JSON string.

export type EventMap = 'parsed' | 'meta' | 'enriched';

/** One of a node's statics. It has a `value` or an expression. */
export interface Assignment {
  to: { map: EventMap; key: string } | ((event: Event, text: string) => void);
  value?: string;
  evaluate?(event: Event): unknown;
  /** For a result that is not a text, or is an empty one. */
  otherwise?(event: Event, result: never): void;
}

export function captureWriter(fields: readonly string[]): (parsed: StringMap, captures: string[]) => void {
  const lines = fields.map((field, i) => `parsed[${JSON.stringify(field)}] = captures[${i}];`);
  return new Function('parsed', 'captures', `'use strict'; ${lines.join('\n')}`) as () => void;
}

export function assignmentWriter(assignments: readonly Assignment[]): (event: Event) => void {
  const parts = assignments.map((_, i) => `{ to: to${i}, evaluate: evaluate${i}, otherwise: otherwise${i} }`);
  const lines = assignments.map(({ to, value }, i) => {
    const store =
      typeof to === 'function'
        ? `to${i}(event, text);`
        : `event.${to.map}[${JSON.stringify(to.key)}] = text;`;
    return value === undefined
      ? `text = evaluate${i}(event); if (typeof text === 'string' && text !== '') ${store} else otherwise${i}(event, text);`
      : `text = ${JSON.stringify(value)}; ${store}`;
  });
  const source = `'use strict';
    const [${parts.join(', ')}] = assignments;
    return function statics(event) { let text; ${lines.join('\n')} };`;
  return new Function('assignments', source)(assignments);
}
