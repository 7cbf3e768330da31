import { distance } from 'fastest-levenshtein';

export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let bestDistance = Infinity;
  for (const candidate of candidates) {
    const gap = distance(word.slice(0, 100).toLowerCase(), candidate.toLowerCase());
    if (gap < bestDistance) [best, bestDistance] = [candidate, gap];
  }
  return best;
}

/** A clause to end a message with, or nothing if no candidate looks like a misspelling of `word`. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  const best = nearest(word, candidates);
  const close =
    best !== undefined && distance(word.toLowerCase(), best.toLowerCase()) <= Math.max(2, word.length / 2);
  return close ? `; did you mean "${best}"?` : '';
}
