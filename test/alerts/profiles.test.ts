import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Profiles, type Ruling } from '../../src/alerts/profiles.js';
import { shippedPath } from '../../src/config/shipped.js';
import { type Alert, bareAlert } from '../../src/model/alert.js';
import { rethrow } from '../../src/yaml/documents.js';
import { type Files, RuleRig, START } from '../support/rule-rig.js';

const HOUR = 3_600_000;
const ALERT = bareAlert('crowdsec', 'ssh-bf', { scope: 'Ip', value: '192.0.2.1' }, START.toRfc3339(), []);
const FAILS = "Alert.Events[5].Timestamp == ''";

const profile = (type: string, keys = '', filters = ['true']): string =>
  `filters: ${JSON.stringify(filters)}\ndecisions: [{type: ${type}, duration: 1h}]\nnotifications: [${type}]\n${keys}\n---\n`;

async function rule(text: string, alert: Alert = ALERT, files: Files = {}): Promise<Ruling> {
  const twoPastBans = Array(2).fill({ createdAt: 0, endsAt: 0 });
  const rig = new RuleRig({ 'profiles.yaml': text, ...files }, { history: async () => twoPastBans });
  return new Profiles(rig.rules.environment).load(join(rig.folder, 'profiles.yaml'), rethrow).rule(alert);
}

const summary = ({ decisions, notifications }: Ruling): string[][] => [
  decisions.map(({ type }) => type),
  notifications,
];

test('the default profile bans addresses for four hours, if the scenario asks for it', async () => {
  const profiles = new Profiles(new RuleRig().rules.environment).load(
    shippedPath('config/profiles.yaml'),
    rethrow,
  );
  expect((await profiles.rule(ALERT)).decisions).toEqual([
    {
      origin: 'crowdsec',
      scenario: 'ssh-bf',
      type: 'ban',
      scope: 'Ip',
      value: '192.0.2.1',
      simulated: false,
      durationMillis: 4 * HOUR,
    },
  ]);
  for (const change of [{ remediation: false }, { source: { scope: 'user', value: 'a' } }])
    expect((await profiles.rule({ ...ALERT, ...change })).decisions).toEqual([]);
});

test('a decision may set its scope, origin and simulation, and last days', async () => {
  const { decisions } = await rule(
    "filters: ['true']\ndecisions: [{type: mfa, duration: 2d, scope: range, origin: own, simulated: yes}]",
  );
  expect(decisions).toMatchObject([
    { scope: 'Range', origin: 'crowdsec/own', simulated: true, durationMillis: 48 * HOUR },
  ]);
});

test('a simulated alert gets simulated decisions', async () => {
  expect((await rule(profile('a'), { ...ALERT, simulated: true })).decisions).toMatchObject([
    { simulated: true },
  ]);
});

test.for<[string, string, string[], string[]]>([
  ['goes on only to notify', profile('a'), ['a'], ['a', 'b']],
  ['breaks', profile('a', 'on_success: break'), ['a'], ['a']],
  ['has two true filters', profile('a', '', ['true', 'true']), ['a'], ['a', 'b']],
  ['has no filters', profile('a', '', []), ['b'], ['b']],
  ['does not match', profile('a', 'on_failure: break', ['false']), ['b'], ['b']],
  ['fails', profile('a', '', [FAILS, 'true']), ['b'], ['b']],
  ['fails and is applied', profile('a', 'on_error: apply', [FAILS]), ['b'], ['a', 'b']],
  ['matches, then fails and breaks', profile('a', 'on_error: break', ['true', FAILS]), [], ['a']],
])('when the first profile %s', async ([, first, types, channels]) => {
  expect(summary(await rule(first + profile('b')))).toEqual([types, channels]);
});

test('local profiles come first', async () => {
  expect(summary(await rule(profile('a'), ALERT, { 'profiles.yaml.local': profile('local') }))[0]).toEqual([
    'local',
  ]);
});

test('an alert that comes with decisions keeps them, and skips a profile that fails', async () => {
  const { decisions } = await rule(profile('own'));
  const ruling = await rule(profile('a', 'on_error: apply', [FAILS]) + profile('b'), { ...ALERT, decisions });
  expect(summary(ruling)).toEqual([['own'], ['b']]);
});

test.for([
  ["Sprintf('%dh', (GetDecisionsCount(Alert.GetValue()) + 1) * 4)", 12],
  ["duration('3h')", 3],
  ["Lower('1D')", 24],
  ['Alert.GetScenario()', 1],
  ['Alert.Events[5].Timestamp', 1],
] as const)('duration_expr %s gives %d hours', async ([source, hours]) => {
  const { decisions } = await rule(profile('a', `duration_expr: ${source}`));
  expect(decisions).toMatchObject([{ durationMillis: hours * HOUR }]);
});

test('a mistake is reported with its line', async () => {
  await expect(rule(profile('a') + profile('b', '', ['Alert.Scope']))).rejects.toThrow(
    'profiles.yaml:6: alert has no field Scope',
  );
});

test.for([
  ['weir/ssh-bf', [4, 12, 36, 96, 96]],
  ['weir/iptables-scan-multi_ports', [1, 1, 1, 1, 1]],
] as const)('by default, %s again and again earns bans of %j hours', async ([scenario, expected]) => {
  const past: { createdAt: number; endsAt: number }[] = [];
  const { environment } = new RuleRig({}, { history: async () => past }).rules;
  const profiles = new Profiles(environment).load(shippedPath('config/profiles.yaml'), rethrow);
  for (const [i, hours] of expected.entries()) {
    const { decisions } = await profiles.rule({ ...ALERT, scenario });
    expect(decisions).toMatchObject([{ durationMillis: hours * HOUR }]);
    past.push({ createdAt: i * 100 * HOUR, endsAt: (i * 100 + hours) * HOUR });
  }
});
