import { folded } from './literal-search.js';
import { mandatoryParts, type PatternNode } from './tree.js';

/** How well a search for any of `texts` narrows things down. */
export function selectivityOf(texts: readonly string[]): number {
  return texts.reduce((shortest, text) => Math.min(shortest, text.length), Infinity);
}

/** Texts of which every match contains one, in some case. `['']` if nothing is known. */
export function requiredTexts(node: PatternNode): string[] {
  let best = [''];
  let run = '';
  for (const part of mandatoryParts(node)) {
    const char = caselessChar(part);
    run = char === undefined ? '' : run + char;
    const texts = char === undefined ? textsInside(part) : [run];
    if (selectivityOf(texts) > selectivityOf(best)) best = texts;
  }
  return best;
}

function textsInside(node: PatternNode): string[] {
  if (node.kind === 'choice') return node.options.flatMap(requiredTexts);
  return node.kind === 'repeat' && node.min > 0 ? requiredTexts(node.body) : [''];
}

/** The ASCII character that a class matches, if it matches only cases of one. */
function caselessChar(node: PatternNode): string | undefined {
  if (node.kind !== 'char' || node.set.length === 0) return undefined;
  const code = folded(node.set[0]?.[0] as number);
  const isOne = code < 0x80 && node.set.every(([low, high]) => low === high && folded(low) === code);
  return isOne ? String.fromCharCode(code) : undefined;
}
