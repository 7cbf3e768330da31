import { basename, join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { loadConfig } from '../../src/config/config.js';
import { planRules, type RulePlan } from '../../src/engine/rule-plan.js';
import { type Files, writeFiles } from '../support/rule-rig.js';

const shipped = vi.hoisted(() => ({ folder: '' }));
vi.mock('../../src/config/shipped.js', () => ({
  shippedPath: (name: string) => `${shipped.folder}/${name}`,
}));

function plan(files: Files): RulePlan {
  shipped.folder = writeFiles({
    'parsers/s00-raw/syslog-logs.yaml': 'name: weir/syslog-logs',
    'parsers/s01-parse/sshd-logs.yaml': 'name: weir/sshd-logs',
    'scenarios/ssh-bf.yaml': 'name: weir/ssh-bf',
  });
  return planRules(loadConfig(join(writeFiles({ 'config.yaml': '', ...files }), 'config.yaml'), {}).paths);
}

function namesIn(files: Files): string[] {
  const { parsers, scenarios } = plan(files);
  return [...parsers, ...scenarios]
    .map(({ path }) => `${path.startsWith(shipped.folder) ? 'built-in' : 'own'} ${basename(path, '.yaml')}`)
    .sort();
}

test('own rules add to the built-in ones', () => {
  expect(
    namesIn({
      'scenarios/mine.yaml': 'name: me/mine',
      'scenarios/notes.md': '',
      'scenarios/.draft.yaml': '',
    }),
  ).toEqual(['built-in ssh-bf', 'built-in sshd-logs', 'built-in syslog-logs', 'own mine']);
});

test('a built-in rule steps aside for a file or a rule of its name', () => {
  expect(
    namesIn({
      'parsers/s01-parse/sshd-logs.yaml': '',
      'scenarios/renamed.yaml': 'name: crowdsecurity/ssh-bf',
    }),
  ).toEqual(['built-in syslog-logs', 'own renamed', 'own sshd-logs']);
});

test('a folder with a first stage of its own gets no built-in rules', () => {
  expect(namesIn({ 'parsers/s00-raw/raw.yaml': 'name: me/raw' })).toEqual(['own raw']);
});

test('patterns, postoverflows, contexts and versions are found', () => {
  const index = {
    scenarios: { 'a/b': { versions: { '0.1': { digest: 'old' }, '0.2': { digest: 'new' } } } },
  };
  const found = plan({
    'patterns/own': '',
    'postoverflows/s01-whitelist/a.yaml': '',
    'contexts/a.yaml': '',
    'console/context.yaml': '',
    'hub/.index.json': JSON.stringify(index),
  });
  expect(found).toMatchObject({
    patterns: [expect.stringMatching(/own$/)],
    postoverflows: [{ stage: 's01-whitelist' }],
    contexts: [{ shape: 'hub item' }, { shape: 'console' }],
  });
  expect(found.versions.get('old')).toBe('0.1');
});

test('a damaged index costs only the versions', () => {
  expect(plan({ 'hub/.index.json': '{' }).versions.size).toBe(0);
});
