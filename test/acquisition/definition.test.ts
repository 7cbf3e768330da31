import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { acquisitionFiles, definitionOfInput, loadDefinitions } from '../../src/acquisition/definition.js';
import { Intake } from '../../src/acquisition/intake.js';
import { loadConfig } from '../../src/config/config.js';
import { shippedPath } from '../../src/config/shipped.js';
import { RuleRig, START, writeFiles } from '../support/rule-rig.js';

async function load(content, variables = {}) {
  const file = join(writeFiles({ 'acquis.yaml': content }), 'acquis.yaml');
  const faults = [];
  const definitions = await loadDefinitions(
    [file],
    ({ message }) => faults.push(message.replace(file, 'acquis.yaml')),
    variables,
  );
  return { definitions, faults };
}

test('kinds are inferred, variables expanded, and a file saved on Windows is read', async () => {
  const text =
    '\ufefffilename: $LOGS/a.log\r\nlabels: {type: x}\r\n---\r\n---\r\njournalctl_filter: [-u, ssh]\r\nlabels: {type: syslog}';
  const { definitions, faults } = await load(Buffer.from(text, 'utf16le'), { LOGS: '/srv' });
  expect(faults).toEqual([]);
  expect(definitions.map(({ kind }) => kind)).toEqual(['file', 'journalctl']);
  expect(definitions[0].source.name).toBe('/srv/a.log');
});

test.for([
  [
    'labels: {type: x}\nsource: kafka',
    ':2: Weir has no "kafka" source (it has file, syslog, journalctl, docker, http, appsec, nats, stdin)',
  ],
  [
    'labels: {type: x}\nfilename: a\nexclude_regexp: [b]',
    ':3: unknown key "exclude_regexp"; the nearest valid key is "exclude_regexps"',
  ],
  ['labels: {type: x}\nfilename: a\nexclude_regexps: ["("]', ':3: invalid pattern'],
  [
    'labels: {type: x}\nfilename: a\ntimezone: Mars/Olympus',
    ':3: timezone: "Mars/Olympus" is not a time zone',
  ],
  ['labels: {type: x}\nsource: syslog\nmode: cat', ':3: a syslog source only listens'],
  ['labels: {type: x}', ':1: say what kind of source this is'],
  ['filename: a', ':1: say what type of log this is'],
  ['- a', ':1: expected a map'],
])('%j is reported, and the next source still loads', async ([text, fault]) => {
  const { definitions, faults } = await load(`${text}\n---\n{filename: b, labels: {type: x}}`);
  expect(faults).toEqual([expect.stringContaining(`acquis.yaml${fault}`)]);
  expect(definitions.map(({ source }) => source.name)).toEqual(['b']);
});

test('the ready-made sources apply only where there is no acquisition file', () => {
  const filesWith = (files) => {
    const folder = writeFiles({ 'config.yaml': '', ...files });
    return acquisitionFiles(loadConfig(join(folder, 'config.yaml')).paths).map((path) =>
      path.replace(`${folder}/`, ''),
    );
  };
  expect(filesWith({})).toContain(shippedPath('acquisition/sshd.yaml'));
  const own = ['acquis.yaml', 'acquis.d/b.yaml', 'acquis.d/a.yml'];
  expect(filesWith(Object.fromEntries([...own, 'acquis.d/notes.txt'].map((name) => [name, ''])))).toEqual(
    own,
  );
});

test('a DSN takes the keys of its kind and log_level', async () => {
  const labels = { type: 'x' };
  const { source, shared } = await definitionOfInput('file://logs/*.log?log_level=debug&max_buffer_size=9', {
    labels,
  });
  expect([source.name, shared.log_level, shared.mode]).toEqual(['logs/*.log', 'debug', 'cat']);
  await expect(definitionOfInput('file://a?max_size=9', { labels })).rejects.toThrow(
    'unknown key "max_size"',
  );
  await expect(definitionOfInput('syslog://a', { labels })).rejects.toThrow('it has no DSN');
});

describe('lines', () => {
  const FOLDED = 'Dec 10 08:39:59 gate sshd[7]: message repeated 5 times: [ Failed password]';
  async function linesOf(text, keys = '', hasBuiltInRules = true) {
    const { definitions } = await load(`{filename: a, labels: {type: x}, ${keys}}`);
    const intake = new Intake(definitions[0], {
      environment: new RuleRig().rules.environment,
      hasBuiltInRules,
    });
    return intake.linesOf({ from: 'a', lines: [text] }, START);
  }

  test('lose their colours', async () => {
    expect(await linesOf('\x1b[1;31mfailed\x1b[0m login\x1b[K')).toMatchObject([{ text: 'failed login' }]);
  });

  test("that rsyslog folded are unfolded, except by default with CrowdSec's own rules", async () => {
    const unfolded = [{ text: 'Dec 10 08:39:59 gate sshd[7]: Failed password', repeats: 5 }];
    expect(await linesOf(FOLDED)).toMatchObject(unfolded);
    expect(await linesOf(FOLDED, '', false)).toMatchObject([{ text: FOLDED, repeats: undefined }]);
    expect(await linesOf(FOLDED, 'expand_repeats: true', false)).toMatchObject(unfolded);
    expect(await linesOf(FOLDED.replace('5 times', '999999999 times'))).toMatchObject([{ repeats: 1000 }]);
  });

  test('cannot be multiplied by a user name', async () => {
    const forged = 'Dec 10 08:39:59 gate sshd[7]: Invalid user x: message repeated 9 times: [ y]';
    expect(await linesOf(forged)).toMatchObject([{ text: forged, repeats: undefined }]);
  });

  test.for([
    ['Upper(evt.Line.Raw)', ['A,B']],
    ['Split(evt.Line.Raw, ",")', ['a', 'b']],
    ['[]', []],
    ['["x", 1]', ['x', 'a,b']],
    ['Split(evt.Line.Raw, ",")[5]', ['a,b']],
  ])('are transformed by %s', async ([expression, texts]) => {
    expect((await linesOf('a,b', `transform: '${expression}'`)).map(({ text }) => text)).toEqual(texts);
  });
});
