import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createRuleTest, runRuleTest, type TestRecipe } from '../../src/engine/rule-tests.js';
import type { Findings } from '../../src/hubtest/assertions.js';
import { HubCheckout } from '../../src/hubtest/hub-checkout.js';
import type { EnvironmentOptions } from '../../src/rules/environment.js';
import { fixedClock } from '../../src/time/clock.js';
import { type Files, NO_NAMES, START, secondsIn, warningCollector, writeFiles } from '../support/rule-rig.js';

const PARSER = 'parsers/s00-raw/me/door.yaml';
const RULES: Files = {
  '.index.json': JSON.stringify({ scenarios: { 'me/knock': { path: 'scenarios/me/knock.yaml' } } }),
  [PARSER]: `name: me/door
grok: {pattern: '%{SYSLOGTIMESTAMP:date} %{IP:ip} %{GREEDYDATA:rest}', apply_on: Line.Raw}
statics:
- {meta: source_ip, expression: evt.Parsed.ip}
- {meta: datasource_path, expression: evt.Line.Src}
- {method: reverse_dns, expression: evt.Parsed.ip}
- {method: ParseDate, expression: evt.Parsed.date}
- {target: MarshaledTime, expression: evt.Enriched.MarshaledTime}`,
  'scenarios/me/knock.yaml': "{type: trigger, name: me/knock, filter: 'true'}",
};
const LOG = 'Jan  2 03:04:05 10.0.0.1 say "a\\b"\tü\r\n\nnoise\nJan  2 03:04:06 2.0.0.2 again\n';
const CONFIG = `parsers: [${PARSER}, '']\nlog_file: door.log\nlog_type: door\ncollections: [stray]\n`;
const WITH_SCENARIO = `${CONFIG}scenarios: [me/knock]\nignore_parsers: true`;
const DOOR = 'results["s00-raw"]["me/door"]';
const PASSED: Findings = { failures: [], warnings: [] };

const options: EnvironmentOptions = {
  clock: fixedClock(START),
  logger: warningCollector([]),
  dataFolder: '',
  nameServer: NO_NAMES,
};

function run(files: Files, name = 'door'): Promise<Findings> {
  const testFiles = Object.entries({ 'config.yaml': CONFIG, 'door.log': LOG, ...files });
  const folder = writeFiles({
    ...RULES,
    ...Object.fromEntries(testFiles.map(([file, text]) => [`.tests/door/${file}`, text])),
  });
  return runRuleTest(new HubCheckout(folder), name, options);
}

describe('parser assertions', () => {
  test('see one try for each line, though the parser waited for DNS', async () => {
    const lines = [
      'len(results) == 2',
      `map(${DOOR}, .Success) == [true, false, true]`,
      `${DOOR}[0].Evt.Meta["datasource_path"] == "door.log"`,
      'len(results["absent"]["node"]) == 0',
    ];
    expect(await run({ 'parser.assert': lines.join(' \r\n') })).toEqual(PASSED);
  });

  test('see a byte-order mark and an inner CR, as in CrowdSec', async () => {
    const files = {
      'door.log': '\ufeffa\rb\r\n',
      'parser.assert': `${DOOR}[0].Evt.Line.Raw == "\\ufeffa\\rb"`,
    };
    expect(await run(files)).toEqual(PASSED);
  });

  test('see labels, and override_statics before all else', async () => {
    const files = {
      'config.yaml': `${CONFIG}labels: {type: other, site: a}\noverride_statics: [{parsed: extra, value: x}]`,
      'parser.assert': `let e = ${DOOR}[0].Evt; e.Line.Labels.type + e.Line.Labels.site + e.Parsed.extra == "doorax"`,
    };
    expect(await run(files)).toEqual(PASSED);
  });

  test('show what was expected and what was found', async () => {
    const assertion = `${DOOR}[0].Evt.Parsed["ip"] == "10.0.0.9"`;
    expect((await run({ 'parser.assert': `\n${assertion}` })).failures).toEqual([
      `parser.assert:2: ${assertion}\n    expected: "10.0.0.9"\n    actual:   "10.0.0.1"`,
    ]);
  });
});

describe('scenario assertions', () => {
  const check = (assertion: string, log = LOG): Promise<Findings> =>
    run({ 'config.yaml': WITH_SCENARIO, 'door.log': log, 'scenario.assert': assertion });

  test('see overflows by name and source, greatest first', async () => {
    expect(await check('map(results, .Overflow.Alert.GetValue()) == ["2.0.0.2", "10.0.0.1"]')).toEqual(
      PASSED,
    );
  });

  test.for([
    [12, '10'],
    [13, '22'],
  ] as const)('of %d equal results, the first is from second %s', async ([count, second]) => {
    const log = Array.from({ length: count }, (_, i) => `Jan  2 03:04:${10 + i} 10.0.0.1 a`).join('\n');
    expect(await check(`results[0].Overflow.Alert.StopAt == "2026-01-02T03:04:${second}Z"`, log)).toEqual(
      PASSED,
    );
  });

  test('only warn where CrowdSec ignores a false one', async () => {
    expect(await check('"9.9.9.9" in results[0].Overflow.GetSources()')).toEqual({
      failures: [],
      warnings: [expect.stringContaining('is false')],
    });
  });
});

test.for<[Files, string]>([
  [{}, 'parser.assert: no such file'],
  [{ 'parser.assert': '\n' }, 'parser.assert asserts nothing'],
  [{ 'parser.assert': `${DOOR}[1].Success` }, 'is false'],
  [{ 'parser.assert': `${DOOR}[9].Success == true` }, 'index 9 is out of range'],
  [{ 'parser.assert': `${DOOR}[0].Succes` }, 'has no field Succes'],
  [{ 'parser.assert': 'len(results)' }, 'is 2, not a condition'],
  [{ 'door.log': '\n' }, 'door.log has no lines'],
  [{ 'config.yaml': `${CONFIG}scenarios: [me/absent]` }, 'config.yaml:5: "me/absent" is neither'],
  [
    { 'config.yaml': `${CONFIG}scenarios: [own.yaml]`, 'own.yaml': 'name: a' },
    'own.yaml:1: type: this key is required',
  ],
])('%j fails with %j', async ([files, message]) => {
  expect((await run(files)).failures).toEqual([expect.stringContaining(message)]);
});

test('a test that checks nothing passes with a warning', async () => {
  expect(await run({ 'config.yaml': `${CONFIG}ignore_parsers: true` })).toEqual({
    failures: [],
    warnings: [expect.stringContaining('checks nothing')],
  });
});

test('a misspelt test is a failure that names the nearest', async () => {
  expect((await run({}, 'doorr')).failures).toEqual([expect.stringMatching(/no test "doorr".*door/)]);
});

describe('creating a test', () => {
  function setUp(): { hub: HubCheckout; recipe: TestRecipe } {
    const folder = writeFiles({ ...RULES, 'door.log': LOG });
    const items = { parsers: [PARSER], scenarios: ['me/knock'], postoverflows: [] };
    return {
      hub: new HubCheckout(folder),
      recipe: { ...items, logFile: join(folder, 'door.log'), logType: 'door', ignoresParsers: false },
    };
  }

  test('writes one that passes in any year, until the rule changes', async () => {
    const { hub, recipe } = setUp();
    const written = await createRuleTest(hub, 'new', recipe, options);
    expect(written.map((path) => path.slice(hub.testsFolder.length))).toEqual(
      ['config.yaml', 'door.log', 'parser.assert', 'scenario.assert'].map((file) => `/new/${file}`),
    );
    expect(await runRuleTest(hub, 'new', { ...options, clock: fixedClock(secondsIn(400 * 86_400)) })).toEqual(
      PASSED,
    );
    writeFiles(
      { [PARSER]: readFileSync(join(hub.folder, PARSER), 'utf8').replace(':rest}', ':other}') },
      hub.folder,
    );
    expect((await runRuleTest(hub, 'new', options)).failures).toHaveLength(2);
  });

  test('overwrites nothing, and leaves nothing behind when it fails', async () => {
    const { hub, recipe } = setUp();
    await expect(createRuleTest(hub, '../out', recipe, options)).rejects.toThrow("a test's name takes");
    await expect(createRuleTest(hub, 'new', { ...recipe, parsers: ['absent'] }, options)).rejects.toThrow(
      'is neither',
    );
    expect(existsSync(join(hub.testsFolder, 'new'))).toBe(false);
    await createRuleTest(hub, 'new', recipe, options);
    await expect(createRuleTest(hub, 'new', recipe, options)).rejects.toThrow('exists');
    expect(hub.testNames()).toEqual(['new']);
  });
});
