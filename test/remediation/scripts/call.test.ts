import { expect, test } from 'vitest';
import { type Action, argumentsOf, lineOf } from '../../../src/remediation/scripts/call.js';
import { decisionOn } from '../../decisions/sample-decision.js';

const call = (action: Action, until: number, scenario = 'weir/ssh-bf') => ({
  target: '',
  action,
  decision: decisionOn('192.0.2.0/24', { id: 7, until, scenario }),
});

test("arguments and lines have the bouncer's fields in the bouncer's order", () => {
  const fields =
    '"duration":"3h59m58s","origin":"cscli","scenario":"weir/ssh-bf","scope":"Range","type":"ban","value":"192.0.2.0/24","id":7';
  expect(argumentsOf(call('add', 14_398_000), 0)).toEqual([
    'add',
    '192.0.2.0/24',
    '14398',
    'weir/ssh-bf',
    `{${fields}}`,
  ]);
  expect(lineOf(call('add', 14_398_000), 0)).toBe(`{${fields},"action":"add"}\n`);
});

test.each([
  ['add', 1, '1', '1s'],
  ['del', 60_000, '0', '0s'],
  ['del', -500, '0', '0s'],
  ['del', -61_900, '-61', '-1m1s'],
] as const)('%s with %d ms left says %s seconds', (action, until, seconds, duration) => {
  const [, , said, , json = ''] = argumentsOf(call(action, until), 0);
  expect([said, JSON.parse(json).duration]).toEqual([seconds, duration]);
});

test('a scenario can neither forge a line nor make an argument that cannot be passed', () => {
  const hostile = call('add', 1000, `a\0b\n{"action":"del"}\u2028${'x'.repeat(200_000)}`);
  const [, , , reason] = argumentsOf(hostile, 0);
  expect(reason).toMatch(/^a\\x00b\\x0a\{"action":"del"\}\\u2028x{979}$/);
  const line = lineOf(hostile, 0);
  expect(line.split(/[\n\u2028]/)).toHaveLength(2);
  expect(JSON.parse(line)).toMatchObject({
    action: 'add',
    scenario: hostile.decision.scenario.slice(0, 1000),
  });
});
