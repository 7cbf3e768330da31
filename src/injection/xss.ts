import { ACTIVE_ELEMENTS, LOADING_ELEMENTS } from './html-elements.js';
import { decodeReferences } from './html-references.js';
import { type HtmlToken, htmlTokens, QUOTES } from './html-tokens.js';
import { breaksOutOfScript } from './script-breakouts.js';
import { looksLikeScript } from './script-syntax.js';
import { hasActiveScheme, isScriptUrl } from './script-urls.js';

// Browsers keep adding events, so it is the words that are no event that are listed.
const HANDLER = /^on(?!line$|board|going|ion|eself|set$|shore|site|tario|tolog|ward)[a-z]{3,}$/;
const ACTIVE_STYLE = /expression\s*\(|(?:java|vb)script:|-moz-binding|behavior\s*:\s*url/i;
const TAG_AFTER_QUOTE = /[\s/]*>\s*<\/?[a-z]/iy;

/** Whether a URL-decoded value would run script in a page, as text, an attribute's value, a URL or a string of a script. */
export function isCrossSiteScripting(text: string): boolean {
  if (/[:&]/.test(text) && isScriptUrl(decodeReferences(text))) return true;
  if (breaksOutOfScript(text)) return true;
  // In a handler such as onclick, references are resolved before the script is read.
  if (text.includes('&') && breaksOutOfScript(decodeReferences(text))) return true;
  if (!/[<=]/.test(text)) return false;
  if (QUOTES.some((quote) => escapesTag(text, quote))) return true;
  for (const token of htmlTokens(text)) if (isActive(token)) return true;
  return false;
}

/** Ending the page's own tag in order to open another gives the intent away, whichever tag that is. */
function escapesTag(text: string, quote: string): boolean {
  const at = text.indexOf(quote);
  if (at < 0 || text.lastIndexOf('<', at) >= 0) return false;
  TAG_AFTER_QUOTE.lastIndex = at + 1;
  return TAG_AFTER_QUOTE.test(text);
}

function isActive(token: HtmlToken): boolean {
  if (token.kind === 'tag') return token.closing ? token.name === 'script' : ACTIVE_ELEMENTS.has(token.name);
  const { name, tag } = token;
  const value = decodeReferences(token.value);
  if (name === 'style') return ACTIVE_STYLE.test(value) || (tag !== undefined && LOADING_ELEMENTS.has(tag));
  if (name === 'srcdoc') return true;
  // Without a tag of the value's own, `name=value` is as likely to be a setting in a sentence.
  if (tag === undefined) return HANDLER.test(name) ? looksLikeScript(value) : isScriptUrl(value);
  if (LOADING_ELEMENTS.has(tag) || HANDLER.test(name)) return true;
  return name !== 'title' && name !== 'alt' && hasActiveScheme(value);
}
