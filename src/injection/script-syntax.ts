// A script that neither calls nor assigns does nothing.
const EFFECT = /[(`=]/;
// From here on words may be inside a string, a comment or a regular expression.
const OPAQUE = /['"`/\\]|<!--|-->|#!/;
const PIECE = /[\w$]+|[^\w$ ]/g;
const WORD = /^[\w$]/;
export const KEYWORDS: ReadonlySet<string> = new Set(
  `async await break case class const continue delete do else extends function get in instanceof let new of
  return set static throw typeof using var void yield`.split(/\s+/),
);

/** Tells code from a title such as "JavaScript: The Good Parts (2008)". */
export function looksLikeScript(source: string): boolean {
  return EFFECT.test(source) && !hasAdjacentNames(source);
}

/** That is a syntax error, and a script with one does not run at all. */
function hasAdjacentNames(source: string): boolean {
  const opaque = source.search(OPAQUE);
  let afterName = false;
  for (const [piece] of (opaque < 0 ? source : source.slice(0, opaque)).matchAll(PIECE)) {
    const isName = WORD.test(piece) && !KEYWORDS.has(piece);
    if (isName && afterName) return true;
    afterName = isName;
  }
  return false;
}
