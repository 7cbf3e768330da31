import { textOf } from '../byte-strings.js';
import { Overrun } from '../request/fields.js';
import type { Subject } from './variables.js';

/**
 * Of the spaces and punctuation marks in all the values of a request that a detector reads. Each begins a token,
 * and a value is read in some twenty ways, so megabytes of them would hold the thread for many seconds.
 */
export const MAX_DETECTED_MARKS = 100_000;

/** Runs an injection detector on each distinct value once, within the request's allowance. */
export function detecting(detect: (text: string) => boolean): (bytes: string, subject: Subject) => boolean {
  const verdicts = new WeakMap<Subject, Map<string, boolean>>();
  return (bytes, subject) => {
    const known = verdicts.get(subject) ?? new Map<string, boolean>();
    let verdict = known.get(bytes);
    if (verdict !== undefined) return verdict;
    subject.detectedMarks += marksIn(bytes);
    if (subject.detectedMarks > MAX_DETECTED_MARKS)
      throw new Overrun(
        `request has more than ${MAX_DETECTED_MARKS} words and marks to check for injections`,
      );
    verdict = detect(textOf(bytes));
    verdicts.set(subject, known.set(bytes, verdict));
    return verdict;
  };
}

function marksIn(bytes: string): number {
  let marks = 0;
  for (let at = 0; at < bytes.length; at++) {
    const code = bytes.charCodeAt(at);
    const letter = code | 0x20;
    const isAlphanumeric = (letter >= 0x61 && letter <= 0x7a) || (code >= 0x30 && code <= 0x39);
    // 0xC2 begins the controls and the no-break space, which separate tokens too.
    if (code < 0x80 ? !isAlphanumeric : code === 0xc2) marks++;
  }
  return marks;
}
