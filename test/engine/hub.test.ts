import { cpSync, existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { Examiner } from '../../src/engine/examiner.js';
import { loadRules } from '../../src/engine/rule-set.js';
import { runRuleTest } from '../../src/engine/rule-tests.js';
import { stringMapOf } from '../../src/expr/values.js';
import { HubCheckout } from '../../src/hubtest/hub-checkout.js';
import { readTestCase } from '../../src/hubtest/test-case.js';
import { readTestLog } from '../../src/hubtest/test-log.js';
import { Environment, type EnvironmentOptions } from '../../src/rules/environment.js';
import type { RuleFile } from '../../src/rules/rule-files.js';
import { fixedClock } from '../../src/time/clock.js';
import { Time } from '../../src/time/time.js';
import { Zone } from '../../src/time/zone.js';
import { cityRecord, systemRecord, writeGeoDatabases } from '../support/mmdb.js';
import { requires, SHARED } from '../support/requirements.js';
import { type Files, NO_NAMES, outcomeOf, RuleRig, warningCollector } from '../support/rule-rig.js';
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

function wholeHub(more: Partial<EnvironmentOptions> = {}) {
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
  return loadRules(plan, new Environment({ ...optionsFor(DATA), ...more }));
}

test('with the whole hub loaded, shortcuts change nothing for any line of its tests', {
  timeout: 300_000,
}, () => {
  const hub = new HubCheckout(HUB);
  const [quick, plain] = [wholeHub(), wholeHub({ isPlain: true })].map((rules) => new Examiner(rules));
  const readAt = optionsFor(DATA).clock.now();
  const reached = new Set();
  for (const name of hub.testNames()) {
    const { logFile, labels } = readTestCase(hub, name);
    const origin = { module: 'file', name, labels: stringMapOf(labels), zone: Zone.UTC };
    for (const text of readTestLog(logFile).slice(0, 40)) {
      const [found, expected] = [quick, plain].map((examiner) =>
        outcomeOf(examiner.examineOnce({ text, origin, readAt, isBacklog: true })),
      );
      expect(found, text).toEqual(expected);
      for (const [scenario] of found.matches) reached.add(scenario);
    }
  }
  expect(reached.size).toBeGreaterThan(100);
});

test('every parser, scenario, postoverflow and context of the hub loads', () => {
  const rules = wholeHub();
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

describe('hub rules that come without a test', () => {
  /** Installs the items, and a first stage that names the program. */
  function rigOf(program: string, paths: string[], files: Files = {}, nameServer = NO_NAMES): RuleRig {
    const installed = paths.map((path) => [
      join(path, '../..', basename(path)),
      readFileSync(join(HUB, path)),
    ]);
    const first = `name: first\nonsuccess: next_stage\nstatics:
- {parsed: program, value: ${program}}\n- {parsed: message, expression: evt.Line.Raw}`;
    const all = { 'parsers/s00-raw/zz.yaml': first, ...Object.fromEntries(installed), ...files };
    return new RuleRig(all, { nameServer, dataFolder: DATA });
  }

  const PALO_ALTO_FIELDS = `,r,,,web,v,in,out,e1,e2,f,,1,1,5,80,0,0,0x0,tcp,alert,"a,b",Scan(1),any,high${',x'.repeat(12)}`;

  test.for<[string, string, string, object]>([
    [
      'timokoessler/gitlab-logs',
      'gitlab',
      '{"method":"POST","path":"/users/sign_in","status":0,"remote_ip":"192.0.2.1","params":[{"key":"a","value":"b"},{"key":"user","value":{"login":"root"}}]}',
      { log_type: 'gitlab_failed_password', username: 'root' },
    ],
    [
      'crowdsecurity/mssql-logs',
      'mssql',
      "2024-01-02 03:04:05.67 Logon  Login failed for user 'sa'. Reason: Could not find a login matching the name provided. [CLIENT: 192.0.2.1]",
      { subtype: 'bad_user' },
    ],
    [
      'ZoeyVid/npmplus-logs',
      'npmplus',
      '[02/Jan/2024:03:04:05 +0000] _ 192.0.2.1 0.1 "GET /a HTTP/1.1" 404 1 2 - curl/8',
      { target_fqdn: '_', http_status: '404', http_user_agent: 'curl/8' },
    ],
    [
      'aderumier/proxmox-iptables-logs',
      'proxmox',
      '100 6 tap100i0-IN 02/Jan/2024:03:04:05 +0100 policy DROP: IN=a OUT=b MAC=aa:bb:cc:dd:ee:ff:00:11:22:33:44:55:08:00 SRC=192.0.2.1 DST=192.0.2.2 LEN=40 TOS=0x00 PREC=0x00 TTL=9 ID=1 PROTO=TCP SPT=1 DPT=22',
      { log_type: 'iptables_drop' },
    ],
    [
      'crowdsecurity/palo-alto-threat-log',
      'palo-alto-threat',
      `fw 1,2024/01/02 03:04:05,01,THREAT,scan,1,2024/01/02 03:04:05,192.0.2.1,192.0.2.2,0.0.0.0,0.0.0.0${PALO_ALTO_FIELDS}`,
      { severity: 'high', threat_id: 'Scan(1)', application: 'web' },
    ],
    [
      'crowdsecurity/synology-dsm-logs',
      'synoscgi_SYNO.API.Auth_7_login',
      'pam_unix(webui:auth): authentication failure; logname= uid=0 euid=0 tty= ruser= rhost=192.0.2.1  user=a',
      { log_type: 'synology-dsm_failed_auth' },
    ],
  ])('%s', async ([item, program, line, meta]) => {
    const event = await rigOf(program, [`parsers/s01-parse/${item}.yaml`]).parse(line);
    expect({ ...event.meta }).toMatchObject({ source_ip: '192.0.2.1', ...meta });
  });

  test('crowdsecurity/unifi-cef', async () => {
    const rig = rigOf('cef', [
      'parsers/s00-raw/crowdsecurity/cef-logs.yaml',
      'parsers/s01-parse/crowdsecurity/unifi-cef.yaml',
    ]);
    const line = rig.line(
      'CEF:0|Ubiquiti|UniFi Network|9.4|201|Threat|7|src=192.0.2.1 UNIFIhost=Main Gate msg=It was blocked.',
    );
    const { event } = await rig.detector.examine({
      ...line,
      origin: { ...line.origin, labels: { type: 'cef' } },
    });
    expect({ ...event.meta }).toMatchObject({
      source_ip: '192.0.2.1',
      host: 'Main Gate',
      message: 'It was blocked.',
    });
  });

  test('crowdsecurity/seo-bots-whitelist', async () => {
    const rig = rigOf(
      'any',
      [
        'postoverflows/s00-enrich/crowdsecurity/rdns.yaml',
        'postoverflows/s01-whitelist/crowdsecurity/seo-bots-whitelist.yaml',
      ],
      { 'scenarios/a.yaml': "type: trigger\nname: a\nfilter: evt.SetMeta('source_ip', evt.Line.Raw)" },
      {
        ...NO_NAMES,
        namesOf: async (address) => [address.endsWith('1') ? 'crawl.googlebot.com' : 'a.example'],
      },
    );
    for (const address of ['192.0.2.1', '192.0.2.2']) await rig.pour(address, 0);
    await rig.detector.settled();
    expect(rig.overflows.map(({ whitelisted }) => whitelisted)).toEqual([true, false]);
  });
});
