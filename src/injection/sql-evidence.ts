/** What a stretch of valid SQL does. The less likely prose is to do it by chance, the more it weighs. */
const WEIGHTS = {
  connective: 1,
  constantCondition: 1,
  addedComparison: 2,
  comparisonWithValue: 1,
  constantComparison: 2,
  constantBranch: 2,
  addedTautology: 1,
  closesOuterBracket: 1,
  reusesClosingQuote: 1,
  commentAsSpace: 1,
  cut: 1,
  bluntCut: 1,
  cutAfterQuote: 1,
  cutAfterName: 1,
  call: 1,
  builtInCall: 1,
  probeName: 1,
  probeCall: 3,
  cast: 1,
  caseWhen: 2,
  systemVariable: 3,
  catalogue: 2,
  select: 1,
  selectsValue: 1,
  selectsValues: 1,
  selectsEverything: 3,
  from: 1,
  subquery: 1,
  union: 3,
  unionAll: 4,
  ordering: 2,
  orderingByPosition: 2,
  limit: 1,
  ownValues: 2,
  stacked: 2,
  statement: 4,
  serverCommand: 6,
} as const;

export type Sign = keyof typeof WEIGHTS;

/** The weight needed, by how the stretch begins. */
export const THRESHOLDS = {
  /** At a quote that closes the query's string. */
  breakout: 3,
  /** At a quote that may as well open a quotation. */
  quotation: 4,
  number: 4,
  word: 5,
  /** After a syntax error: most likely prose, but perhaps syntax that the grammar lacks. */
  adrift: 6,
} as const;

export type Entry = keyof typeof THRESHOLDS;

/** Counts each sign once, so that length alone never convicts. */
export class Evidence {
  private readonly signs = new Set<Sign>();
  private weight = 0;

  constructor(private readonly entry: Entry) {}

  add(sign: Sign): void {
    if (this.signs.has(sign)) return;
    this.signs.add(sign);
    this.weight += WEIGHTS[sign];
  }

  has(sign: Sign): boolean {
    return this.signs.has(sign);
  }

  get convicts(): boolean {
    return this.weight >= THRESHOLDS[this.entry];
  }
}
