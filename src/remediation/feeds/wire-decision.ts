import { createHash } from 'node:crypto';
import { type Decision, normalTarget } from '../../model/decision.js';
import { Duration } from '../../time/duration.js';

const textOf = (value: unknown): string => (typeof value === 'string' ? value : '');

/** A decision as an API sends it. Undefined if it lacks a part or has a value that its scope cannot have. */
export function decisionOfJson(json: unknown, now: number): Decision | undefined {
  const fields = (json ?? {}) as Record<string, unknown>;
  const [origin, scenario, type] = [textOf(fields.origin), textOf(fields.scenario), textOf(fields.type)];
  const target = normalTarget({ scope: textOf(fields.scope), value: textOf(fields.value) });
  const duration = Duration.parseWithDays(textOf(fields.duration));
  if (!target?.scope || !target.value || !type || !duration) return undefined;
  const { scope, value } = target;
  const id =
    Number.isSafeInteger(fields.id) && fields.id ? (fields.id as number) : idOf(origin, type, scope, value);
  const simulated = fields.simulated === true;
  return { id, origin, scenario, type, scope, value, simulated, until: now + duration.millis };
}

/** For a decision that came without a number. Negative, so that it is not that of another. */
export function idOf(...identity: string[]): number {
  return -createHash('sha1').update(identity.join('\0')).digest().readUIntBE(0, 6);
}
