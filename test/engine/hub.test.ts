import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { loadRules } from '../../src/engine/rule-set.js';
import { runRuleTest } from '../../src/engine/rule-tests.js';
import { HubCheckout } from '../../src/hubtest/hub-checkout.js';
import { readTestCase } from '../../src/hubtest/test-case.js';
import { Environment, type EnvironmentOptions } from '../../src/rules/environment.js';
import type { RuleFile } from '../../src/rules/rule-files.js';
import { fixedClock } from '../../src/time/clock.js';
import { Time } from '../../src/time/time.js';
import { cityRecord, systemRecord, writeGeoDatabases } from '../support/mmdb.js';
import { requires, SHARED } from '../support/requirements.js';
import { NO_NAMES, warningCollector } from '../support/rule-rig.js';
import { scratchFolder } from '../support/scratch.js';

const HUB = join(SHARED, 'hub');
const DATA = join(SHARED, 'hub-data');

beforeEach((context) =>
  requires(context, existsSync(HUB) && existsSync(DATA), `the hub is not in ${SHARED}`),
);

function optionsFor(dataFolder: string): EnvironmentOptions {
  // Some of the hub's tests expect a log without years to be from 2026.
  const clock = fixedClock(Time.ofMillis(Date.parse('2026-12-31T12:00:00Z')));
  return { clock, logger: warningCollector([]), dataFolder, nameServer: NO_NAMES };
}

function dataWith(cities: Parameters<typeof writeGeoDatabases>[1], systems: typeof cities): string {
  const folder = scratchFolder();
  cpSync(DATA, folder, { recursive: true });
  writeGeoDatabases(folder, cities, systems);
  return folder;
}

test('every parser, scenario, postoverflow and context of the hub loads', () => {
  const index = JSON.parse(readFileSync(join(HUB, '.index.json'), 'utf8'));
  const filesOf = (type: string): RuleFile[] =>
    Object.values<RuleFile>(index[type]).map(({ path, stage }) => ({ path: join(HUB, path), stage }));
  const plan = {
    patterns: [],
    parsers: filesOf('parsers'),
    scenarios: filesOf('scenarios'),
    postoverflows: filesOf('postoverflows'),
    contexts: filesOf('contexts').map(({ path }) => ({ path, shape: 'hub item' as const })),
    versions: new Map(),
  };
  const rules = loadRules(plan, new Environment(optionsFor(DATA)));
  const fileCount = (loaded: { place: unknown }[]): number =>
    new Set(loaded.map(({ place }) => String(place).replace(/:\d+$/, ''))).size;
  expect(rules.faults.map(({ message }) => message)).toEqual([]);
  expect(fileCount(rules.parsers.nodes)).toBe(164);
  expect(fileCount(rules.scenarios)).toBe(783);
  expect(fileCount(rules.postoverflows.nodes)).toBe(12);
});

test("all of the hub's tests pass", { timeout: 300_000 }, async () => {
  const hub = new HubCheckout(HUB);
  // A test with its own copy of the GeoIP parser expects CrowdSec's sample databases; the others, GeoLite2.
  const sample = dataWith(
    { '1.2.3.0/24': cityRecord('FR', 46, 2, true) },
    { '1.2.3.0/24': systemRecord(4242, 'Crowdsec') },
  );
  const world = dataWith(
    { '1.2.3.0/24': cityRecord('AU', -33.494, 143.2104), '9.8.8.0/24': cityRecord('US', 37.751, -97.822) },
    {},
  );
  const failures: Record<string, string[]> = {};
  const names = hub.testNames();
  for (const name of names) {
    const hasOwnParser = readTestCase(hub, name).parsers.some(({ path }) => path.startsWith(hub.testsFolder));
    const findings = await runRuleTest(hub, name, optionsFor(hasOwnParser ? sample : world));
    if (findings.failures.length > 0) failures[name] = findings.failures.slice(0, 3);
  }
  expect(failures).toEqual({});
  expect(names.length).toBeGreaterThanOrEqual(311);
});
