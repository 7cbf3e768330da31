import type { Decision } from '../../src/model/decision.js';

/** A ban that never ends, unless `changes` say otherwise. */
export function decisionOn(value: string, changes: Partial<Decision> = {}): Decision {
  return {
    id: 1,
    origin: 'cscli',
    scenario: 'manual',
    type: 'ban',
    scope: value.includes('/') ? 'Range' : 'Ip',
    value,
    simulated: false,
    until: Number.MAX_SAFE_INTEGER,
    ...changes,
  };
}
