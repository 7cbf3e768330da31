/** A class has no colon, which tells it from an IPv6 address in brackets. */
export const WILDCARD = /\*|\?|\[[^\]:]+\]/g;
const STEP = new RegExp(`${WILDCARD.source}|.`, 'gs');

type Step = '*' | ((char: string) => boolean);

function stepOf(written: string): Step {
  if (written === '*') return '*';
  if (written === '?') return () => true;
  if (written.length === 1) return (char) => char === written;
  const isNegated = /^\[[!^]/.test(written);
  const ranges = [...written.slice(isNegated ? 2 : 1, -1).matchAll(/(.)(?:-(.))?/gs)];
  return (char) => ranges.some(([, first = '', last = first]) => char >= first && char <= last) !== isNegated;
}

/** A shell pattern in which `*` spans dots. Only the last star is ever retried, so no name makes it slow. */
export function compileGlob(pattern: string): (name: string) => boolean {
  const steps = (pattern.match(STEP) ?? []).map(stepOf);
  return function matches(name) {
    let next = 0;
    let afterStar = -1;
    let starEnd = 0;
    for (let at = 0; at < name.length; ) {
      const step = steps[next++];
      if (step === '*') {
        afterStar = next;
        starEnd = at;
      } else if (step?.(name.charAt(at))) {
        at++;
      } else if (afterStar < 0) {
        return false;
      } else {
        next = afterStar;
        at = ++starEnd;
      }
    }
    while (steps[next] === '*') next++;
    return next === steps.length;
  };
}
