import { copyFileSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { stringify } from 'yaml';
import { stringMapOf } from '../expr/values.js';
import { parserAssertions, scenarioAssertions } from '../hubtest/assertion-writer.js';
import { ASSERTION_HELPERS, checkAssertions, type Findings, type Subject } from '../hubtest/assertions.js';
import type { HubCheckout, ItemType } from '../hubtest/hub-checkout.js';
import { PARSER_RESULTS, Results, SCENARIO_RESULTS } from '../hubtest/results.js';
import { readTestCase, type TestCase } from '../hubtest/test-case.js';
import { readTestLog } from '../hubtest/test-log.js';
import { Environment, type EnvironmentOptions } from '../rules/environment.js';
import { UserError } from '../text/user-error.js';
import { Zone } from '../time/zone.js';
import { Detector } from './detector.js';
import { loadRules } from './rule-set.js';

export async function runRuleTest(
  hub: HubCheckout,
  name: string,
  options: EnvironmentOptions,
): Promise<Findings> {
  try {
    const test = readTestCase(hub, name);
    const environment = new Environment({ ...options, keepsQuirks: true, helpers: ASSERTION_HELPERS });
    const results = await gatherResults(test, environment);
    const subjects: Subject[] = [];
    if (test.checksParsers) subjects.push({ kind: 'parser', type: PARSER_RESULTS, results: results.tries });
    if (test.scenarios.length > 0)
      subjects.push({ kind: 'scenario', type: SCENARIO_RESULTS, results: results.overflows() });
    if (subjects.length === 0)
      return {
        failures: [],
        warnings: ['the test ignores the parsers and names no scenario, so it checks nothing'],
      };
    const findings = subjects.map((subject) =>
      checkAssertions(join(test.folder, `${subject.kind}.assert`), subject, environment.language),
    );
    return {
      failures: findings.flatMap((found) => found.failures),
      warnings: findings.flatMap((found) => found.warnings),
    };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return { failures: [error.message], warnings: [] };
  }
}

export interface TestRecipe extends Record<ItemType, string[]> {
  logFile: string;
  logType: string;
  ignoresParsers: boolean;
}

/** Writes a test that asserts what the rules make of the log today. Returns the files written. */
export async function createRuleTest(
  hub: HubCheckout,
  name: string,
  { logFile, logType, ignoresParsers, ...items }: TestRecipe,
  options: EnvironmentOptions,
): Promise<string[]> {
  if (!/^\w[\w.-]*$/.test(name))
    throw new UserError("a test's name takes letters, digits, dots, dashes and underscores");
  const folder = join(hub.testsFolder, name);
  if (existsSync(folder)) throw new UserError(`${folder} exists; delete it or choose another name`);
  readTestLog(logFile);
  const write = (file: string, lines: string[]): string => {
    writeFileSync(join(folder, file), `${lines.join('\n').trimEnd()}\n`);
    return join(folder, file);
  };
  mkdirSync(folder, { recursive: true });
  try {
    copyFileSync(logFile, join(folder, basename(logFile)));
    const config = {
      ...items,
      log_file: basename(logFile),
      log_type: logType,
      ignore_parsers: ignoresParsers,
    };
    const written = [write('config.yaml', [stringify(config)]), join(folder, basename(logFile))];
    const results = await gatherResults(
      readTestCase(hub, name),
      new Environment({ ...options, keepsQuirks: true }),
    );
    if (!ignoresParsers) written.push(write('parser.assert', parserAssertions(results)));
    if (items.scenarios.length > 0) written.push(write('scenario.assert', scenarioAssertions(results)));
    return written;
  } catch (error) {
    rmSync(folder, { recursive: true });
    throw error;
  }
}

async function gatherResults(test: TestCase, environment: Environment): Promise<Results> {
  const rules = loadRules({ ...test, patterns: [], contexts: [], versions: new Map() }, environment);
  if (rules.faults.length > 0) throw new UserError(rules.faults.map(({ message }) => message).join('\n'));
  if (test.overrides) rules.parsers.add(test.overrides, 's00-raw', 'overrides', 'first');
  const results = new Results();
  const detector = new Detector(rules, {
    keepsOrder: true,
    parsing: results,
    onOverflow: (_, event) => results.add(event),
  });
  const origin = { module: 'file', name: test.logFile, labels: stringMapOf(test.labels), zone: Zone.UTC };
  for (const text of readTestLog(test.logFile)) {
    const examination = await detector.examine({
      text,
      origin,
      readAt: environment.clock.now(),
      isBacklog: true,
    });
    results.add(examination.event);
    detector.count(examination, examination.event.loggedAt());
  }
  await detector.settled();
  return results;
}
