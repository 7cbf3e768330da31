/** A count that a log claims is not to be trusted with Weir's time. */
export const MAX_REPEATS = 1000;

// biome-ignore lint/suspicious/noControlCharactersInRegex: the escape character is the point
const COLOUR = /\x1b\[[\d;:?]{0,64}[A-Za-z]/g;
/** Right after the syslog header, where no user name or URL can stand. */
const FOLDED =
  /^((?:[A-Z][a-z]{2} +\d+ [\d:.]+|\d{4}-\S+) \S+ [^\s:]+: )message repeated (\d{1,9}) times: \[ ?(.*)\]$/s;

export function withoutColour(text: string): string {
  return text.includes('\x1b') ? text.replace(COLOUR, '') : text;
}

/** The line that rsyslog folded into "message repeated N times: [ … ]", if this is such a line. */
export function unfold(text: string): { text: string; repeats: number } | undefined {
  const found = text.endsWith(']') ? FOLDED.exec(text) : null;
  if (!found) return undefined;
  return { text: `${found[1]}${found[3]}`, repeats: Math.max(1, Math.min(Number(found[2]), MAX_REPEATS)) };
}
