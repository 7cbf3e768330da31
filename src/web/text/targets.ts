/** Only a guess from the shape, to choose a view. The daemon is the judge. */
export function looksLikeAddress(text: string): boolean {
  return /^(?:\d{1,3}(?:\.\d{1,3}){3}|[\da-f]*:[\da-f]*:[\da-f:.]*)$/i.test(text);
}

export function isNetworkScope(scope: string): boolean {
  return /^(?:ip|range)$/i.test(scope);
}
