/** An answer can lead to another question, as a name does to its addresses. */
const MAX_ROUNDS = 4;

/**
 * Lets rules, which cannot wait, use answers that take time, such as those of DNS. A rule that asks gets a
 * placeholder; once the answers are in, the work is done again from its start.
 */
export class Lookups {
  private answers: Map<string, unknown> | undefined;
  private pending: Promise<unknown>[] | undefined;
  private isSettling = false;

  constructor(private readonly onAsk?: () => void) {}

  /** Outside `settle` the placeholder is final. `fetch` still runs, so that it can fill a cache. */
  ask<T>(question: string, fetch: () => Promise<T>, placeholder: T): T {
    this.onAsk?.();
    if (this.answers?.has(question)) return this.answers.get(question) as T;
    const answer = fetch().catch(() => placeholder);
    if (!this.isSettling) return placeholder;
    const answers = (this.answers ?? new Map<string, unknown>()).set(question, placeholder);
    this.answers = answers;
    this.pending ??= [];
    this.pending.push(answer.then((value) => answers.set(question, value)));
    return placeholder;
  }

  /** The result of `work`: at once if it asked nothing, and otherwise a promise. */
  settle<T, Input = undefined>(work: (input: Input) => T, input?: Input): T | Promise<T> {
    return this.round(work, input as Input, undefined, 1);
  }

  private round<T, Input>(
    work: (input: Input) => T,
    input: Input,
    known: Map<string, unknown> | undefined,
    round: number,
  ): T | Promise<T> {
    this.answers = known;
    this.isSettling = true;
    try {
      const result = work(input);
      const { answers, pending } = this;
      if (!pending || round === MAX_ROUNDS) return result;
      return Promise.all(pending).then(() => this.round(work, input, answers, round + 1));
    } finally {
      this.answers = this.pending = undefined;
      this.isSettling = false;
    }
  }
}
