import { type Alert, bareAlert } from '../model/alert.js';
import {
  type DecisionRequest,
  fittingScope,
  MAX_NAME_LENGTH,
  MAX_PHRASE_LENGTH,
  normalTarget,
} from '../model/decision.js';
import { UserError } from '../text/user-error.js';
import { Duration } from '../time/duration.js';

/** A decision as an administrator writes it. */
export interface Terms {
  scope?: string;
  value?: string;
  duration: string;
  type: string;
  reason?: string;
}

/** Bouncers pass over a scope or a type that they do not know, so a slip must not become a new one. */
export function keyword(name: string, text: string): string {
  if (text.length > MAX_NAME_LENGTH || !/^\w(?:[\w.:/-]*\w)?$/.test(text))
    throw new UserError(`the ${name} "${text}" is not a word of ASCII letters and digits`);
  return /^(?:ban|captcha)$/i.test(text) ? text.toLowerCase() : text;
}

export function lengthOf(duration: string): number {
  const millis = Duration.parseWithDays(duration)?.millis ?? 0;
  if (millis > 0) return millis;
  throw new UserError(`"${duration}" is not a duration such as 30m, 4h or 7d`);
}

export function decisionOf(terms: Terms, origin: string): DecisionRequest {
  const { value, duration, reason = '' } = terms;
  if (!value) throw new UserError('the value is missing');
  if (Math.max(value.length, reason.length) > MAX_PHRASE_LENGTH)
    throw new UserError(`a value or a reason has at most ${MAX_PHRASE_LENGTH} characters`);
  const scope = fittingScope({ scope: keyword('scope', terms.scope ?? 'Ip'), value });
  const target = normalTarget({ scope, value });
  if (!target) throw new UserError(`"${value}" is not an IP address or range`);
  const durationMillis = lengthOf(duration);
  const type = keyword('type', terms.type);
  return {
    scope: target.scope,
    value: target.value,
    origin,
    scenario: reason,
    type,
    simulated: false,
    durationMillis,
  };
}

/** The alert that carries one such decision. */
export function manualAlert(decision: DecisionRequest, at: string): Alert {
  const { scope, value, scenario } = decision;
  return bareAlert('cscli', scenario, { scope, value, ip: scope === 'Ip' ? value : undefined }, at, [
    decision,
  ]);
}
