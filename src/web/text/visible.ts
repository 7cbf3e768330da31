const UNSEEN = /[\p{Cc}\p{Cf}\u2028\u2029]/gu;

/** Writes as escapes the characters that would hide in a text, or turn it around. */
export function visible(text: string): string {
  return text.replace(UNSEEN, (char) => {
    const code = char.codePointAt(0) ?? 0;
    const digits = code.toString(16);
    if (code < 0x100) return `\\x${digits.padStart(2, '0')}`;
    return code < 0x10000 ? `\\u${digits.padStart(4, '0')}` : `\\u{${digits}}`;
  });
}

/** Does that to every string of an answer, keys included, so that no view can forget one. */
export function allVisible<Json>(value: Json): Json {
  if (typeof value === 'string') return visible(value) as Json;
  if (Array.isArray(value)) return value.map(allVisible) as Json;
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, part]) => [visible(key), allVisible(part)]),
  ) as Json;
}
