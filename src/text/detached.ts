/** V8 copies a part shorter than this, and makes a longer one a view of the whole. */
const MIN_VIEW_LENGTH = 13;

let last = '';

/** The same text, without a hold on the line that it was cut from. Equal texts in a row share one copy. */
export function detached(text: string): string {
  // Joining two parts writes a new string, where `+` would only link them.
  if (text !== last) last = text.length < MIN_VIEW_LENGTH ? text : [text.slice(0, 1), text.slice(1)].join('');
  return last;
}
