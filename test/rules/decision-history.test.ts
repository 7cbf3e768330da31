import { expect, test } from 'vitest';
import type { PastDecision } from '../../src/rules/decision-history.js';
import { RuleRig, secondsIn } from '../support/rule-rig.js';

const hoursIn = (hours: number): number => secondsIn(hours * 3600).millis;
const PAST: PastDecision[] = [
  { createdAt: hoursIn(-72), endsAt: hoursIn(-68) },
  { createdAt: hoursIn(-2), endsAt: hoursIn(2) },
  { createdAt: hoursIn(-1), endsAt: hoursIn(1) },
];

test.for([
  ["GetDecisionsCount('a')", 3],
  ["GetDecisionsCount('b')", 0],
  ["GetActiveDecisionsCount('a')", 2],
  ["GetDecisionsSinceCount('a', '2d')", 2],
  ["GetDecisionsSinceCount('a', 'lately')", undefined],
  ["GetActiveDecisionsTimeLeft('a').String()", '2h0m0s'],
] as const)('%s gives %j', async ([source, expected]) => {
  const rig = new RuleRig({}, { history: async (value) => (value === 'a' ? PAST : []) });
  expect(await rig.evaluate(source)).toBe(expected);
});

test('without a store, or with one that fails, there are no decisions', async () => {
  for (const history of [undefined, () => Promise.reject(new Error('down'))])
    expect(await new RuleRig({}, { history }).evaluate("GetDecisionsCount('a')")).toBe(0);
});
