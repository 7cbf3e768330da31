import { existsSync } from 'node:fs';
import type { z } from 'zod';
import { valueText } from '../expr/runtime/value-text.js';
import { ANY, BOOL } from '../expr/types.js';
import type { Alert } from '../model/alert.js';
import { type DecisionRequest, normalScope } from '../model/decision.js';
import { ALERT, AlertView } from '../rules/alert-types.js';
import type { Environment, Rule } from '../rules/environment.js';
import { Duration, HOUR, MILLISECOND } from '../time/duration.js';
import { attempt, type OnError, readYamlFile, type YamlDocument } from '../yaml/documents.js';
import type { Place } from '../yaml/place.js';
import { filledText, flag, list, millis, oneOf, section, text, validate } from '../yaml/schema.js';

const profileSchema = section({
  name: text.default(''),
  debug: flag.optional(),
  filters: list(text),
  decisions: list(
    section({
      type: filledText,
      duration: millis.default((4 * HOUR) / MILLISECOND),
      scope: text.optional(),
      origin: text.optional(),
      simulated: flag.default(false),
    }),
  ),
  duration_expr: text.optional(),
  on_success: oneOf('continue', 'break').default('continue'),
  on_failure: oneOf('continue', 'break', 'apply').optional(),
  on_error: oneOf('continue', 'ignore', 'break', 'apply').default('continue'),
  notifications: list(text),
});

interface Profile {
  spec: z.output<typeof profileSchema>;
  place: Place;
  filters: Rule<boolean>[];
  duration: Rule | undefined;
}

export interface Ruling {
  decisions: DecisionRequest[];
  /** The channels that matching profiles name. */
  notifications: string[];
}

/** The policy that turns an alert into decisions. */
export class Profiles {
  private readonly profiles: Profile[] = [];

  constructor(private readonly environment: Environment) {}

  /** The profiles of `path.local` come first. A broken one is left out. */
  load(path: string, onError: OnError): this {
    const files = existsSync(`${path}.local`) ? [`${path}.local`, path] : [path];
    for (const document of files.flatMap((file) => readYamlFile(file, onError)))
      attempt(() => this.add(document), onError);
    return this;
  }

  add(document: YamlDocument): void {
    const { environment } = this;
    const { place } = document;
    const spec = validate(document, profileSchema);
    const variables = { Alert: ALERT };
    const { duration_expr: duration } = spec;
    this.profiles.push({
      spec,
      place,
      filters: spec.filters.map((source, i) =>
        environment.compileAs(BOOL, source, place.at('filters', i), variables),
      ),
      duration: duration
        ? environment.compileAs(ANY, duration, place.at('duration_expr'), variables)
        : undefined,
    });
  }

  /** An alert that comes with decisions keeps them. Otherwise the first matching profile that has some decides. */
  rule(alert: Alert): Ruling | Promise<Ruling> {
    return this.environment.lookups.settle(() => {
      const view = new AlertView(alert);
      let { decisions } = alert;
      const notifications = new Set<string>();
      for (const profile of this.profiles) {
        const { spec } = profile;
        const { matched, failed } = runFilters(profile, view);
        if (failed && alert.decisions.length > 0) continue;
        if (!matched && !(failed && spec.on_error === 'apply')) continue;
        if (!failed && decisions.length === 0) decisions = this.decide(profile, view);
        for (const channel of spec.notifications) notifications.add(channel);
        if (spec.on_success === 'break' || (failed && spec.on_error === 'break')) break;
      }
      return { decisions, notifications: [...notifications] };
    });
  }

  private decide(profile: Profile, view: AlertView): DecisionRequest[] {
    const { source, scenario, simulated } = view.of;
    const computed = this.computeDuration(profile, view);
    return profile.spec.decisions.map((decision) => ({
      origin: decision.origin ? `crowdsec/${decision.origin}` : 'crowdsec',
      scenario,
      type: decision.type,
      scope: normalScope(decision.scope || source.scope),
      value: source.value,
      simulated: decision.simulated || simulated,
      durationMillis: computed?.millis ?? decision.duration,
    }));
  }

  private computeDuration({ duration, place }: Profile, view: AlertView): Duration | undefined {
    const result = duration?.(view);
    if (result === undefined) return undefined;
    const computed = Duration.parseWithDays(valueText(result));
    if (!computed)
      this.environment.logger.warn(`${place.at('duration_expr')}: "${valueText(result)}" is not a duration`);
    return computed;
  }
}

/** The filters after one that fails do not run. */
function runFilters({ filters }: Profile, view: AlertView): { matched: boolean; failed: boolean } {
  let matched = false;
  for (const filter of filters) {
    const result = filter(view);
    if (result === undefined) return { matched, failed: true };
    matched ||= result;
  }
  return { matched, failed: false };
}
