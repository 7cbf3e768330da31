import { encodeQuery } from '../../expr/helpers/percent-encoding.js';
import { quote } from '../../expr/runtime/value-text.js';
import { type Callable, type Functions, fn, rest, STRING } from '../../expr/types.js';
import { joined, outputOf, print } from '../runtime/printing.js';
import { toTexts } from './conversions.js';

const ENTITIES = new Map(
  Object.entries({ '<': '&lt;', '>': '&gt;', '&': '&amp;', "'": '&#39;', '"': '&#34;' }),
);

export function escapeHtml(text: string): string {
  return text.replace(/[<>&'"]/g, (char) => ENTITIES.get(char) ?? char);
}

function escapeScript(text: string): string {
  return text.replace(/[\\'"<>&=]|(?![ \x7f])[\p{C}\p{Z}]/gu, (char) => {
    if ('\\\'"'.includes(char)) return `\\${char}`;
    return `\\u${(char.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0')}`;
  });
}

function escaper(escapeText: (text: string) => string): Callable {
  return fn([rest()], STRING, (values) => escapeText(print(values, outputOf)));
}

export const ESCAPE_FUNCTIONS: Functions = {
  html: escaper((text) => escapeHtml(text).replaceAll('\0', '\ufffd')),
  js: escaper(escapeScript),
  urlquery: escaper(encodeQuery),
  quote: fn([rest()], STRING, (values) => joined(toTexts(values).map(quote), ' ')),
  squote: fn([rest()], STRING, (values) =>
    joined(
      toTexts(values).map((text) => `'${text}'`),
      ' ',
    ),
  ),
};
