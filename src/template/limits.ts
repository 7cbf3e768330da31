import { fail, RunError } from '../expr/values.js';

/** Of the output, and of every text on the way to it. */
export const MAX_TEXT_LENGTH = 16_000_000;
export const MAX_LIST_LENGTH = 1_000_000;
export const MAX_STEPS = 5_000_000;
/** Of blocks and parentheses, of `template` calls, and of lists and dicts. */
export const MAX_NESTING = 100;
/** Of a chain of `else if`: enough for one to each country. */
export const MAX_BRANCHES = 300;

const ITEMS_PER_STEP = 16;

// A template runs to its end without yielding, so one counter serves all of them.
let stepsLeft = MAX_STEPS;

export function resetSteps(): void {
  stepsLeft = MAX_STEPS;
}

export function spend(steps = 1): void {
  stepsLeft -= steps;
  if (stepsLeft < 0) fail(`the template takes more than ${MAX_STEPS} steps`);
}

/** Charges for reading or writing so many characters or list items. */
export function spendOnBulk(count: number): void {
  spend(count / ITEMS_PER_STEP);
}

export function checkTextLength(length: number): void {
  if (length > MAX_TEXT_LENGTH) fail(`the text is longer than ${MAX_TEXT_LENGTH} characters`);
}

export function checkListLength(length: number): void {
  if (length > MAX_LIST_LENGTH) fail(`the list has more than ${MAX_LIST_LENGTH} items`);
}

/** For each value of a walk: a dict can hold itself, and a list can hold another a great many times. */
export function visit(depth: number): void {
  if (depth > MAX_NESTING) fail(`a value is nested more than ${MAX_NESTING} deep`);
  spend();
}

/** For the functions of sprig that hide a failure. Running out of steps is never hidden. */
export function unlessFaulty<T>(attempt: () => T, fallback: T): T {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof RunError && stepsLeft >= 0) return fallback;
    throw error;
  }
}
