import { UserError } from '../../text/user-error.js';
import { type OnError, rethrow } from '../../yaml/documents.js';
import { Overrun, orOverrun } from '../request/fields.js';
import type { ParsedRequest } from '../request/request.js';
import type { Condition, View } from './condition.js';
import type { Evidence, Template } from './macros.js';
import type { Rule, RuleTest } from './rule.js';
import type { AppsecRuleFile } from './rule-file.js';
import { type Candidate, Shortlist } from './shortlist.js';
import { Subject } from './variables.js';

/** Of the values that one condition matched, and of each one's bytes. */
export const MAX_EVIDENCE = { values: 10, bytes: 1024 };

export interface RuleMatch {
  readonly rule: Rule;
  readonly message: string;
  readonly logData: string;
  /** As text, in the order of the rule's conditions. */
  readonly evidence: readonly Evidence[];
}

export interface Inspection {
  /** In order: the rules with a message that matched, and the one that denied. */
  readonly matches: RuleMatch[];
  denial?: RuleMatch;
  /** Why the request could not be inspected whole. It must then be refused. */
  overrun?: string;
  readonly subject: Subject;
}

export interface InspectionOptions {
  isRemoved?: RuleTest;
  skipsBody?: boolean;
  /** The slow way to the same result, for checking the quick one. */
  triesEveryRule?: boolean;
}

/** The rules of one band. */
export class RuleBook {
  readonly rules: readonly Rule[];
  private readonly shortlist: Shortlist;

  /** A file with an id that is taken is left out whole. One that is listed twice counts once. */
  constructor(files: readonly AppsecRuleFile[], onError: OnError = rethrow) {
    this.rules = rulesOf([...new Set(files)], onError);
    this.shortlist = new Shortlist(this.rules);
  }

  inspect(request: ParsedRequest, options: InspectionOptions = {}): Inspection {
    const { isRemoved, skipsBody, triesEveryRule } = options;
    const candidates = triesEveryRule ? this.shortlist.all : this.shortlist.for(request);
    const run = new Run(new Subject(request), candidates, isRemoved ? [isRemoved] : []);
    try {
      const goesOn = run.phase(1, false);
      if (goesOn) run.phase(2, !skipsBody);
      run.phase(5, goesOn && !skipsBody);
    } catch (error) {
      if (!(error instanceof Overrun)) throw error;
      if (!run.inspection.denial) run.inspection.overrun = error.message;
    }
    return run.inspection;
  }
}

function rulesOf(files: AppsecRuleFile[], onError: OnError): Rule[] {
  const removals = files.flatMap((file) => file.removals);
  const byId = new Map<number, Rule>();
  for (const file of files) {
    for (const rule of file.rules) {
      if (removals.some((removes) => removes(rule))) continue;
      const other = byId.get(rule.id);
      byId.set(rule.id, rule);
      if (!other) continue;
      const fault = `the id ${rule.id} is taken by the rule at ${other.place}`;
      onError(new UserError(`${rule.place}: ${fault}; none of ${file.name} is loaded`));
      // From the start, since what this file removed is back.
      return rulesOf(
        files.filter((kept) => kept !== file),
        onError,
      );
    }
  }
  return [...byId.values()];
}

/** One request's way through the rules. */
class Run {
  readonly inspection: Inspection;
  /** By the id of the view. */
  private values: Map<string, Evidence[]> | undefined;

  constructor(
    private readonly subject: Subject,
    private readonly candidates: readonly Candidate[],
    private readonly removals: RuleTest[],
  ) {
    this.inspection = { matches: [], denial: undefined, overrun: undefined, subject };
  }

  /** False if a rule denied or allowed the request. */
  phase(phase: number, showsBody: boolean): boolean {
    this.subject.showsBody = showsBody;
    this.values = undefined;
    for (const { rule, conditions } of this.candidates) {
      if (rule.phase !== phase || this.removals.some((removes) => removes(rule))) continue;
      if (!conditions.every((condition) => this.holds(condition))) continue;
      this.apply(rule);
      if (rule.action !== 'pass' && phase !== 5) return false;
    }
    return true;
  }

  private holds({ views, test }: Condition): boolean {
    for (const view of views)
      for (const { value } of this.valuesOf(view)) if (test(value, this.subject)) return true;
    return false;
  }

  private valuesOf(view: View): Evidence[] {
    this.values ??= new Map();
    let values = this.values.get(view.id);
    if (!values) {
      values = view.read(this.subject);
      this.values.set(view.id, values);
    }
    return values;
  }

  private apply(rule: Rule): void {
    const denies = rule.action === 'deny' && rule.phase !== 5;
    if (rule.message || denies) {
      const match = this.describe(rule);
      this.inspection.matches.push(match);
      if (denies) this.inspection.denial = match;
    }
    for (const control of rule.controls) {
      if ('removes' in control) this.removals.push(control.removes);
      else this.subject.processor = control.processor;
      this.values = undefined;
    }
  }

  /** The rule has matched already, so padding elsewhere in the request must not hide which one it was. */
  private evidenceFor({ views, test }: Condition): Evidence[] {
    const found: Evidence[] = [];
    orOverrun(() => {
      for (const view of views)
        for (const evidence of this.valuesOf(view))
          if (test(evidence.value, this.subject) && found.push(evidence) === MAX_EVIDENCE.values) return;
    });
    return found;
  }

  private describe(rule: Rule): RuleMatch {
    const { subject } = this;
    const found = rule.conditions.flatMap((condition) => this.evidenceFor(condition));
    // Copied, so that an alert does not keep the whole body alive.
    const shown = (bytes = ''): string =>
      Buffer.from(bytes.slice(0, MAX_EVIDENCE.bytes), 'latin1').toString();
    const filled = (template: Template | undefined): string => {
      const bytes = orOverrun(() => template?.(subject, found.at(-1)));
      return bytes instanceof Overrun ? rule.name : shown(bytes);
    };
    return {
      rule,
      message: filled(rule.message),
      logData: filled(rule.logData),
      evidence: found.map(({ zone, value }) => ({ zone: shown(zone), value: shown(value) })),
    };
  }
}
