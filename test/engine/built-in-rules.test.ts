import { existsSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { shippedPath } from '../../src/config/shipped.js';
import { Detector } from '../../src/engine/detector.js';
import type { Examination } from '../../src/engine/examiner.js';
import { loadRules, type RuleSet } from '../../src/engine/rule-set.js';
import { runRuleTest } from '../../src/engine/rule-tests.js';
import { stringMapOf } from '../../src/expr/values.js';
import { HubCheckout } from '../../src/hubtest/hub-checkout.js';
import { readTestCase } from '../../src/hubtest/test-case.js';
import type { Line } from '../../src/model/line.js';
import { Environment, type EnvironmentOptions } from '../../src/rules/environment.js';
import { type RuleFile, stagedFilesIn, yamlFilesIn } from '../../src/rules/rule-files.js';
import type { Logger } from '../../src/text/logger.js';
import { MIB, readTextFile } from '../../src/text/text-file.js';
import { fixedClock } from '../../src/time/clock.js';
import { Time } from '../../src/time/time.js';
import { Zone } from '../../src/time/zone.js';
import { requires, SHARED } from '../support/requirements.js';

const NOW = Time.ofMillis(Date.UTC(2026, 5, 1));
const PARSERS = stagedFilesIn(shippedPath('parsers'));
const SCENARIOS = yamlFilesIn(shippedPath('scenarios')).map((path) => ({ path }));

/** An expression that fails only warns, and a built-in one must never fail. */
const strictLogger: Logger = {
  debug() {},
  info() {},
  warn: expect.unreachable,
  error: expect.unreachable,
  withLevel: () => strictLogger,
};
const options: EnvironmentOptions = { clock: fixedClock(NOW), logger: strictLogger, dataFolder: '' };

function builtInRules(scenarios: RuleFile[] = SCENARIOS): RuleSet {
  const plan = { patterns: [], postoverflows: [], contexts: [], versions: new Map() };
  return loadRules({ ...plan, parsers: PARSERS, scenarios }, new Environment(options));
}

function lineOf(text: string, type: string): Line {
  const origin = { module: 'file', name: 'sample.log', labels: stringMapOf({ type }), zone: Zone.UTC };
  return { text, origin, readAt: NOW, isBacklog: true };
}

/** `attacks` holds "scenario address" once for each pair. */
async function replay(path: string, type: string, rules: RuleSet = builtInRules()) {
  const attacks = new Set<string>();
  const detector = new Detector(rules, {
    keepsOrder: true,
    onOverflow: ({ alerts }) => {
      for (const { scenario, source } of alerts) attacks.add(`${scenario} ${source.value}`);
    },
  });
  const texts = readTextFile(path, 16 * MIB)
    .split('\n')
    .filter(Boolean);
  let parsed = 0;
  for (const text of texts) {
    const examination = await detector.examine(lineOf(text, type));
    if (examination.event.passedAllStages) parsed++;
    detector.count(examination, examination.event.loggedAt());
  }
  return { attacks: [...attacks], parsedShare: parsed / texts.length };
}

describe('rule tests', () => {
  const hub = new HubCheckout(shippedPath(''));

  test.each(hub.testNames())('%s', async (name) => {
    expect(await runRuleTest(hub, name, options)).toEqual({ failures: [], warnings: [] });
  });

  test('cover every built-in file', () => {
    const cases = hub.testNames().map((name) => readTestCase(hub, name));
    const tested = cases.flatMap(({ parsers, scenarios }) => [...parsers, ...scenarios]);
    const paths = (files: RuleFile[]): Set<string> => new Set(files.map(({ path }) => path));
    expect(paths(tested)).toEqual(paths([...PARSERS, ...SCENARIOS]));
  });
});

test('the rules load together without a fault', () => {
  expect(builtInRules().faults).toEqual([]);
});

test("a line of journalctl's short-iso counts at its own date", async () => {
  const detector = new Detector(builtInRules(), { keepsOrder: true, onOverflow() {} });
  const text = '2025-03-04T09:15:04+0100 gate sshd[811]: Invalid user pi from 203.0.113.9 port 50001';
  const { event } = await detector.examine(lineOf(text, 'syslog'));
  expect(event.meta.timestamp).toBe('2025-03-04T09:15:04+01:00');
});

describe("whatever text the client chooses, the address is the client's", () => {
  const [CLIENT, VICTIM] = ['203.0.113.9', '192.0.2.1'];
  const DATE = '[04/Mar/2025:09:15:02 +0000]';
  const pieces = [VICTIM, '2001:db8::1%', ' from ', ' port 22', ' ssh2', ' [preauth]', ' rhost=', ' user='];
  pieces.push(' ', 'x', ']', 'invalid user ', ' - ', DATE, `, client: ${VICTIM}, server: x`);
  pieces.push(
    `[client ${VICTIM}:1] `,
    `unknown[${VICTIM}]: `,
    `>, rip=${VICTIM}, `,
    `,${VICTIM}): `,
    ` SRC=${VICTIM}`,
  );
  const chosen = fc.array(fc.constantFrom(...pieces), { maxLength: 7 }).map((parts) => parts.join(''));
  const detector = new Detector(builtInRules(), { keepsOrder: true, onOverflow() {} });

  test.each([
    ['sshd', `Failed password for invalid user TEXT from ${CLIENT} port 50001 ssh2`],
    ['sshd', `Invalid user TEXT from ${CLIENT} port 50001`],
    ['sshd', `Invalid user TEXT from ${CLIENT}`],
    ['sshd', `Connection closed by invalid user TEXT ${CLIENT} port 50001 [preauth]`],
    ['sshd', `pam_unix(sshd:auth): authentication failure; uid=0 tty=ssh ruser= rhost=${CLIENT}  user=TEXT`],
    ['sshd', `Bad protocol version identification 'TEXT' from ${CLIENT} port 50001`],
    ['nginx', `${CLIENT} - TEXT ${DATE} "GET /TEXT HTTP/1.1" 401 0 "TEXT" "TEXT"`],
    ['nginx', `${VICTIM} ${CLIENT} - TEXT ${DATE} "TEXT" 400 0 "TEXT" "TEXT"`],
    ['nginx', `2025/03/04 09:15:02 [error] 7#7: *1 TEXT, client: ${CLIENT}, server: x, referrer: "TEXT"`],
    ['apache2', `${VICTIM}:80 ${CLIENT} - TEXT ${DATE} "GET /TEXT HTTP/1.1" 401 0 "TEXT" "TEXT"`],
    [
      'apache2',
      `[Tue Mar 04 09:15:02 2025] [core:error] [pid 7] [client ${CLIENT}:50001] AH01618: user TEXT`,
    ],
    [
      'haproxy',
      `${CLIENT}:50001 [04/Mar/2025:09:15:02.250] a b/c 0/0/1/2/3 404 9 - - ---- 1/1/0/0/0 0/0 {TEXT} "TEXT"`,
    ],
    ['traefik', `${CLIENT} - TEXT ${DATE} "GET /TEXT HTTP/1.1" 401 0 "TEXT" "TEXT" 7 "a" "b" 2ms`],
    ['traefik', `{"ClientHost":"TEXT,${CLIENT}","RequestMethod":"GET","RequestPath":"/TEXT"}`],
    [
      'caddy',
      `{"logger":"http.log.access","ts":1741079702,"request":{"remote_ip":"${CLIENT}","uri":"/TEXT"}}`,
    ],
    ['postfix/smtpd', `warning: unknown[${CLIENT}]: SASL LOGIN authentication failed: x, sasl_username=TEXT`],
    ['postfix/smtpd', `NOQUEUE: reject: RCPT from unknown[${CLIENT}]: 554 5.7.1 <TEXT>: denied; helo=<TEXT>`],
    ['postfix/postscreen', `PREGREET 11 after 0.08 from [${CLIENT}]:50001: TEXT`],
    [
      'dovecot',
      `imap-login: Disconnected (auth failed, 1 attempts): user=<TEXT>, rip=${CLIENT}, lip=10.0.0.2`,
    ],
    ['dovecot', `auth: pam(TEXT,${CLIENT},<abc>): Password mismatch (given password: TEXT)`],
    ['kernel', `IN=eth0 OUT= SRC=${CLIENT} DST=10.0.0.2 LEN=88 PROTO=ICMP TYPE=3 CODE=3 [TEXT]`],
  ])('%s: %s', (type, template) => {
    const sourceOf = (text: string): string | undefined => {
      const line = lineOf(template.replaceAll('TEXT', text), type);
      return (detector.examine(line) as Examination).event.meta.source_ip;
    };
    expect(sourceOf('x')).toBe(CLIENT);
    fc.assert(
      fc.property(chosen, (text) => (sourceOf(text) ?? CLIENT) === CLIENT),
      { seed: 1, numRuns: 1000 },
    );
  });
});

describe('real logs', () => {
  const [sshLog, webLog] = [join(SHARED, 'logs/openssh.log'), join(SHARED, 'logs/web-access.log')];

  test('the attackers of an sshd are reported, and its one real user is not', async (context) => {
    requires(context, existsSync(sshLog), `${sshLog} is missing`);
    const { attacks } = await replay(sshLog, 'syslog');
    for (const address of ['183.62.140.253', '187.141.143.180', '103.99.0.122'])
      expect(attacks).toContain(`weir/ssh-bf ${address}`);
    expect(attacks.join()).not.toContain('119.137.62.142');
  });

  test('the log of a web site parses, and only its five scanners are reported', async (context) => {
    requires(context, existsSync(webLog), `${webLog} is missing`);
    const { attacks, parsedShare } = await replay(webLog, 'nginx');
    expect(parsedShare).toBeGreaterThanOrEqual(0.999);
    // Each asks for admin pages or editors that the site never had, and for nothing that a page refers to.
    const scanners = ['195.250.34.144', '95.78.54.93', '198.245.61.43', '188.165.243.45', '91.236.75.25'];
    expect(attacks).toEqual(scanners.map((address) => `weir/http-admin-interface-probing ${address}`));
  });
});

test.for([
  ['ssh-bf', 'syslog'],
  ['http-probing', 'nginx'],
] as const)("the hub's %s runs on the built-in parsers", async ([name, type], context) => {
  const path = join(SHARED, `hub/scenarios/crowdsecurity/${name}.yaml`);
  requires(context, existsSync(path), `${path} is missing`);
  const log = shippedPath(`.tests/${name}/${name}.log`);
  const { attacks } = await replay(log, type, builtInRules([{ path }]));
  expect(attacks).toContain(`crowdsecurity/${name} 203.0.113.1`);
});
