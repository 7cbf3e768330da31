import { setVariables } from '../spop/frames.js';

/** Remediations come from an API. There are some 250 countries for each. */
const MAX_KEPT = 10_000;

/** The actions that set `remediation` and `isocode`, encoded once for each pair. */
export class Verdicts {
  private readonly byRemediation = new Map<string, Map<string, Buffer>>();
  private size = 0;

  /** `further` variables are set with every verdict. */
  constructor(
    private readonly knowsCountries: boolean,
    private readonly further: Readonly<Record<string, string>> = {},
  ) {}

  of(remediation: string, country: string): Buffer {
    return this.byRemediation.get(remediation)?.get(country) ?? this.encode(remediation, country);
  }

  private encode(remediation: string, country: string): Buffer {
    if (++this.size % MAX_KEPT === 0) this.byRemediation.clear();
    // Behind a CDN, an earlier message has set the country of the CDN's own address.
    const actions = setVariables({
      remediation,
      isocode: country || (this.knowsCountries ? null : undefined),
      ...this.further,
    });
    const byCountry = this.byRemediation.get(remediation) ?? new Map<string, Buffer>();
    this.byRemediation.set(remediation, byCountry.set(country, actions));
    return actions;
  }
}
