import type { Line } from '../../model/line.js';
import type { Match } from '../../scenarios/matching.js';
import type { Scenario } from '../../scenarios/scenario.js';
import { Time } from '../../time/time.js';
import { type Examination, type Findings, VERDICTS } from '../examiner.js';

/** The findings on a batch of lines, in the form that is quickest to pass between threads. */
export interface Report {
  numbers: Float64Array;
  texts: string[];
  /** See NodeCounter. */
  nodeCounts?: Int32Array;
}

const LEFT_OUT = -1;
const NO_TEXT = -1;
const DATE = { none: 0, unreadable: 1, asBefore: 2, follows: 3 };
const NO_MATCHES: readonly Match[] = [];

export class ReportWriter {
  private readonly numbers: number[] = [];
  private readonly texts: string[] = [];
  private time: Time | undefined;

  constructor(private readonly indexes: ReadonlyMap<Scenario, number>) {}

  /** For a line that the reader must examine itself. */
  leaveOut(): void {
    this.numbers.push(LEFT_OUT);
  }

  add({ verdict, loggedAt, matches }: Examination): void {
    const { numbers } = this;
    numbers.push(VERDICTS.indexOf(verdict));
    if (!loggedAt) numbers.push(loggedAt === null ? DATE.unreadable : DATE.none);
    else if (loggedAt === this.time) numbers.push(DATE.asBefore);
    else numbers.push(DATE.follows, loggedAt.seconds, loggedAt.nanos, loggedAt.offsetSeconds);
    this.time = loggedAt ?? this.time;
    numbers.push(matches.length);
    for (const { scenario, group, distinct, cancels } of matches)
      numbers.push(
        this.indexes.get(scenario) as number,
        this.text(group),
        this.text(distinct),
        Number(cancels),
      );
  }

  finish(): Report {
    return { numbers: new Float64Array(this.numbers), texts: this.texts };
  }

  /** The scenarios of one line mostly agree on its group and its `distinct` value. */
  private text(text: string | undefined): number {
    const { texts } = this;
    if (text === undefined) return NO_TEXT;
    for (let i = Math.max(0, texts.length - 2); i < texts.length; i++) if (texts[i] === text) return i;
    return texts.push(text) - 1;
  }
}

/** One for each line, or undefined for one that was left out. */
export function readReport(
  { numbers, texts }: Report,
  lines: readonly Line[],
  scenarios: readonly Scenario[],
): (Findings | undefined)[] {
  let at = 0;
  let time: Time | undefined;
  // `| 0` makes a small integer of what the array gives as a float, which V8 would have to box.
  const small = (): number => (numbers[at++] as number) | 0;
  const text = (index: number): string | undefined => (index === NO_TEXT ? undefined : texts[index]);
  return lines.map((line) => {
    const code = small();
    if (code === LEFT_OUT) return undefined;
    const date = small();
    if (date === DATE.follows) time = new Time(numbers[at++] as number, small(), small());
    const count = small();
    const matches = count > 0 ? new Array<Match>(count) : undefined;
    for (let i = 0; matches && i < count; i++) {
      const scenario = scenarios[small()] as Scenario;
      matches[i] = {
        scenario,
        trace: line,
        group: text(small()) ?? '',
        distinct: text(small()),
        cancels: small() > 0,
      };
    }
    const loggedAt = date === DATE.none ? undefined : date === DATE.unreadable ? null : time;
    return { line, verdict: VERDICTS[code] ?? 'unparsed', loggedAt, matches: matches ?? NO_MATCHES };
  });
}
