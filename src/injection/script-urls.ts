import { looksLikeScript } from './script-syntax.js';

// Browsers drop controls and spaces before a URL, and tabs and line breaks anywhere in it.
const IGNORED = /^[^!-\uffff]+|[\t\n\r\0]/g;
const SCRIPT_SCHEME = /^(?:java|vb|live)script:/i;
const ACTIVE_DATA =
  /^data: *(?:text\/(?:html|xml)|image\/svg|application\/x(?:ht)?ml|\w+\/(?:x-)?(?:java|ecma)script)/i;
// What pages put in a link that goes nowhere, and analytics then report.
const PLACEHOLDER = /^ ?void ?\(0\);?$/;

/** Whether the scheme is one whose content a browser runs. */
export function hasActiveScheme(url: string): boolean {
  const cleaned = url.replace(IGNORED, '');
  return SCRIPT_SCHEME.test(cleaned) || ACTIVE_DATA.test(cleaned);
}

/** The same, for text that need not be a URL at all: what follows the scheme must be code too. */
export function isScriptUrl(text: string): boolean {
  const cleaned = text.replace(IGNORED, '');
  if (!SCRIPT_SCHEME.test(cleaned)) return ACTIVE_DATA.test(cleaned);
  const source = cleaned
    .slice(cleaned.indexOf(':') + 1)
    .replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  return !PLACEHOLDER.test(source) && looksLikeScript(source);
}
