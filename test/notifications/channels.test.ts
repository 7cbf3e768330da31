import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, it, vi } from 'vitest';
import { loadConfig } from '../../src/config/config.js';
import { bareAlert } from '../../src/model/alert.js';
import { Channels } from '../../src/notifications/channels.js';
import { Secrets, withoutSecrets } from '../../src/notifications/secrets.js';
import { sendOnce } from '../../src/notifications/sending.js';
import { readSubscriptions } from '../../src/notifications/subscriptions.js';
import { START, warningCollector, writeFiles } from '../support/rule-rig.js';

const ALERT = {
  ...bareAlert('cscli', 'by hand', { scope: 'Ip', value: '192.0.2.1' }, START.toRfc3339(), []),
  uuid: 'u-1',
};

async function load(names, files) {
  const folder = writeFiles({
    'config.yaml': '{}',
    'profiles.yaml': `name: all\nnotifications: [${names}]`,
    ...files,
  });
  vi.stubEnv('HERE', folder);
  const config = loadConfig(join(folder, 'config.yaml'));
  const warnings = [];
  const parts = { clock: { now: () => START }, logger: warningCollector(warnings) };
  const channels = await Channels.load(config, readSubscriptions(config.paths.profiles), parts);
  return {
    channels,
    folder,
    warnings,
    faults: channels.faults.map((fault) => fault.replaceAll(`${folder}/`, '')),
  };
}

afterEach(() => vi.unstubAllEnvs());

it('fills variables into keys but not into the template, and lets the last of a name count', async () => {
  const { channels, folder, faults, warnings } = await load('log', {
    'notifications/a.yaml':
      'type: file\nname: log\n---\n---\ntype: slack\nname: unused\nwebhook: <WEBHOOK_URL>',
    'notifications/b.yml': `type: file\nname: log\nlog_path: $HERE/out\nformat: '{{range $HERE := .}}{{$HERE.UUID}} {{.MachineID}}{{end}}'`,
  });
  expect([faults, warnings]).toEqual([
    [],
    [expect.stringMatching(/b.yml:1: this replaces the log at .*a.yaml:1/)],
  ]);
  await sendOnce(channels.all[0], channels.all[0].render([ALERT]));
  await channels.close();
  expect(readFileSync(join(folder, 'out'), 'utf8')).toBe('u-1 localhost');
});

it.each([
  ['format: |\n  one\n  {{ nosuch . }}', /^notifications\/a.yaml:6: .*nosuch/],
  ['format: "one\\n{{ end }}"', /^notifications\/a.yaml:4: line 2 of format: /],
  ['log_pth: x', /^notifications\/a.yaml:4: unknown key "log_pth"/],
  ['group_wait: soon', /^notifications\/a.yaml:4: group_wait: "soon" is not a duration/],
])('leaves out a broken channel and names the line: %j', async (lines, fault) => {
  const file = (name) => `type: file\nname: ${name}\nlog_path: $HERE/out\n`;
  const { channels, faults } = await load('bad, good', {
    'notifications/a.yaml': `${file('bad')}${lines}\n---\n${file('good')}`,
  });
  expect(faults).toEqual([expect.stringMatching(fault)]);
  expect(channels.all.map(({ settings }) => settings.name)).toEqual(['good']);
});

it('says which profile names a channel that is not there', async () => {
  const { faults } = await load('slak', { 'notifications/a.yaml': 'type: slack\nname: slack' });
  expect(faults).toEqual([
    expect.stringMatching(/^profiles.yaml:2: no notification in notifications is named "slak".*slack/),
  ]);
});

it('keeps a secret out of the fault that it causes', async () => {
  const { faults } = await load('chat', {
    'notifications/a.yaml': 'type: slack\nname: chat\nwebhook: htps:/hooks/T0PS3CRET',
  });
  expect(faults).toEqual([expect.stringContaining('a.yaml:3')]);
  expect(faults[0]).not.toContain('T0PS3CRET');
});

const KEYS = {
  url: 'https://ann:pa55word@chat.example/bot123456:ABCDEF/send?key=qu3rys3cret',
  method: 'OPTIONS',
  headers: { Authorization: 'Bearer t0k3nt0k3n' },
  smtp_password: 'abc',
};

it('takes secrets and their parts out of messages', () => {
  const secrets = new Secrets();
  secrets.add(KEYS, ['method']);
  const warnings = [];
  secrets
    .guard(warningCollector(warnings))
    .withLevel('debug')
    .warn(`OPTIONS ${KEYS.url}: no bot123456:ABCDEF, t0k3nt0k3n or abc`);
  expect(warnings).toEqual([
    'OPTIONS https://ann:[hidden]@chat.example[hidden]: no [hidden], [hidden] or [hidden]',
  ]);
});

it('shows only public values, and the origin of a URL', () => {
  expect(withoutSecrets(KEYS, ['method'])).toEqual({
    url: 'https://chat.example/[hidden]',
    method: 'OPTIONS',
    headers: { Authorization: '[hidden]' },
    smtp_password: '[hidden]',
  });
});
