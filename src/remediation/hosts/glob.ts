/** A class has no colon, which tells it from an IPv6 address in brackets. */
export const WILDCARD = /\*|\?|\[[^\]:]+\]/g;
const [STAR, QUESTION_MARK] = [0x2a, 0x3f];

type CharTest = (char: string) => boolean;

function testOf(charClass: string): CharTest {
  const isNegated = /^\[[!^]/.test(charClass);
  const ranges = [...charClass.slice(isNegated ? 2 : 1, -1).matchAll(/(.)(?:-(.))?/gs)];
  return (char) => ranges.some(([, first = '', last = first]) => char >= first && char <= last) !== isNegated;
}

/** A shell pattern in which `*` spans dots. */
export class Glob {
  /** A character for each step. A class is a `?` with a test at the same index. */
  private readonly steps: string;
  private tests: CharTest[] | undefined;

  constructor(pattern: string) {
    let saved = 0;
    this.steps = pattern.replace(WILDCARD, (wildcard, at: number) => {
      if (wildcard.length === 1) return wildcard;
      this.tests ??= [];
      this.tests[at - saved] = testOf(wildcard);
      saved += wildcard.length - 1;
      return '?';
    });
  }

  /** Only the last star is ever retried, so no name makes it slow. */
  matches(name: string): boolean {
    const { steps, tests } = this;
    let next = 0;
    let afterStar = -1;
    let starEnd = 0;
    for (let at = 0; at < name.length; ) {
      const step = next < steps.length ? steps.charCodeAt(next) : -1;
      if (step === STAR) {
        afterStar = ++next;
        starEnd = at;
      } else if (
        step === QUESTION_MARK ? (tests?.[next]?.(name.charAt(at)) ?? true) : step === name.charCodeAt(at)
      ) {
        next++;
        at++;
      } else if (afterStar < 0) {
        return false;
      } else {
        next = afterStar;
        at = ++starEnd;
      }
    }
    while (next < steps.length && steps.charCodeAt(next) === STAR) next++;
    return next === steps.length;
  }
}
