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

test.for<[string, [from: number, to: number][], number]>([
  ['no decision', [], 0],
  ['a ban that was served', [[-9, -5]], 1],
  ['a ban that was lifted', [[-0.2, -0.1]], 1],
  [
    'three bans for one attack',
    [
      [-9, -5],
      [-9, -5],
      [-8.9, -4.9],
    ],
    1,
  ],
  ['a ban for the attack that goes on', [[-0.1, 3.9]], 0],
  ['a ban that has not stopped it in an hour', [[-1, 3]], 1],
  [
    'two served bans and a fresh one, in any order',
    [
      [-0.1, 36],
      [-40, -36],
      [-20, -8],
    ],
    2,
  ],
  ['a ban from an old log', [[-1, -90]], 0],
])('earlier offences after %s', async ([, spans, expected]) => {
  const past = spans.map(([from, to]) => ({ createdAt: hoursIn(from), endsAt: hoursIn(to) }));
  const rig = new RuleRig({}, { history: async () => past });
  expect(await rig.evaluate("GetEarlierOffencesCount('a')")).toBe(expected);
});

test('without a store, or with one that fails, there are no decisions', async () => {
  for (const history of [undefined, () => Promise.reject(new Error('down'))])
    expect(await new RuleRig({}, { history }).evaluate("GetDecisionsCount('a')")).toBe(0);
});
