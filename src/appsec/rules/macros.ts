import type { Place } from '../../yaml/place.js';
import { bytesOf, lowerBytes } from '../byte-strings.js';
import { halvesOf } from '../request/fields.js';
import { type Subject, VARIABLES } from './variables.js';

/** A value that a rule matched, after its transforms. */
export interface Evidence {
  /** Such as `ARGS_GET.id`. */
  readonly zone: string;
  /** A byte string. */
  readonly value: string;
}

/** Gives a byte string. */
export type Template = (subject: Subject, latest?: Evidence) => string;

const MACRO = /%\{([^{}]+)\}/;

export function hasMacro(text: string): boolean {
  return MACRO.test(text);
}

/** Fills in `%{REQUEST_HEADERS.host}` and the like. Other text in that form, such as an OGNL payload, stays. */
export function compileTemplate(text: string, place: Place): Template {
  const parts = bytesOf(text)
    .split(MACRO)
    .map(
      (part, i): Template =>
        (i % 2 === 1 && macroOf(part, place)) || (() => (i % 2 === 1 ? `%{${part}}` : part)),
    );
  return (subject, latest) => parts.reduce((bytes, part) => bytes + part(subject, latest), '');
}

function macroOf(macro: string, place: Place): Template | undefined {
  const [written, name] = halvesOf(macro, '.');
  const variable = written.toUpperCase();
  const key = lowerBytes(name);
  if (variable === 'TX') place.fail(`%{${macro}} needs the collection TX, which Weir does not have`);
  if (variable === 'MATCHED_VAR') return (_, latest) => latest?.value ?? '';
  if (variable === 'MATCHED_VAR_NAME') return (_, latest) => latest?.zone.replace('.', ':') ?? '';
  const known = VARIABLES.get(variable);
  return known && ((subject) => known.read(subject).find((field) => field.key === key)?.value ?? '');
}
