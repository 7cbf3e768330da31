import { once } from 'node:events';
import { mkdirSync, readdirSync, utimesSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import type { Finding } from '../../src/engine/doctor/finding.js';
import { CommandRig } from '../cli/command-rig.js';

const HOUR = 3_600_000;

function failedLogins(offset = 0, first = 100): string {
  const time = new Date(Date.now() + offset).toISOString();
  const line = (pid: number) =>
    `${time} gate sshd[${pid}]: Failed password for root from 203.0.113.9 port 4242 ssh2\n`;
  return [first, first + 1, first + 2].map(line).join('');
}

/** A machine that is in good order until a test spoils it. */
class Clinic extends CommandRig {
  constructor(config: object = {}) {
    super({
      api: { server: { listen_socket: '/nonexistent/weir.sock' } },
      scripts: [{ bin_path: '/bin/true' }],
      ...config,
    });
    this.follow({ 'auth.log': failedLogins() });
  }

  put(name: string, content: string | Buffer): string {
    mkdirSync(dirname(join(this.folder, name)), { recursive: true });
    return this.write(name, content);
  }

  follow(logs: Record<string, string | Buffer>, type = 'syslog'): void {
    const filenames = Object.entries(logs).map(([name, text]) => this.put(name, text));
    this.write('acquis.yaml', JSON.stringify({ filenames, labels: { type } }));
  }

  /** Each as `check: message -> cure`. The exit status must agree with them. */
  async findings(level: Finding['level'] = 'problem'): Promise<string[]> {
    const { status, out } = await this.run('doctor -o json');
    const { healthy, findings } = JSON.parse(out.replaceAll(`${this.folder}/`, '')) as {
      healthy: boolean;
      findings: Finding[];
    };
    const hasProblem = findings.some((finding) => finding.level === 'problem');
    expect([status, healthy]).toEqual(hasProblem ? [1, false] : [0, true]);
    return findings
      .filter((finding) => finding.level === level)
      .map(({ check, message, cure }) => `${check}: ${message} -> ${cure}`);
  }
}

const only = (pattern: RegExp) => [expect.stringMatching(pattern)];

test('a sound machine has no problem, and the doctor leaves no trace', async () => {
  const clinic = new Clinic();
  expect(await clinic.findings()).toEqual([]);
  expect(await clinic.out('doctor')).toMatch(/\n\nNo problems, but the daemon is not running.\n$/);
  expect((await clinic.run('doctor --require-daemon')).status).toBe(1);
  expect(readdirSync(clinic.folder).sort()).toEqual(['acquis.yaml', 'auth.log', 'config.yaml']);
});

test('a broken configuration or rule is a finding', async () => {
  const clinic = new Clinic();
  clinic.put('scenarios/bad.yaml', 'name: me/bad\ntype: trigger\nfilter: evt.Nothing');
  expect(await clinic.findings()).toEqual(only(/^config: scenarios\/bad.yaml:3: /));
  clinic.write('config.yaml', 'apy: {}');
  expect(await clinic.findings()).toEqual(only(/^config: config.yaml:1: unknown key "apy"/));
});

test("another program on the API's port is not taken for the daemon", async () => {
  const other = createServer();
  onTestFinished(() => void other.close());
  await once(other.listen(0, '127.0.0.1'), 'listening');
  const clinic = new Clinic({
    api: { server: { listen_uri: `127.0.0.1:${(other.address() as AddressInfo).port}` } },
  });
  expect(await clinic.findings()).toEqual(only(/^daemon: .* something else listens at .* -> .*listen_uri/));
});

describe('logs', () => {
  test('that are missing, or a folder', async () => {
    const clinic = new Clinic();
    const source = (filename: string) =>
      clinic.put('acquis.d/more.yaml', JSON.stringify({ filename, labels: { type: 'nginx' } }));
    source(join(clinic.folder, 'gone.log'));
    expect(await clinic.findings()).toEqual(
      only(/^logs: no file matches gone.log -> .* acquis.d\/more.yaml:1$/),
    );
    source(join(clinic.folder, 'acquis.d'));
    expect(await clinic.findings()).toEqual(
      only(/^logs: cannot read acquis.d: it is a folder -> name the log files/),
    );
  });

  test('of which there are none', async () => {
    const clinic = new Clinic();
    clinic.write('acquis.yaml', '');
    expect(await clinic.findings()).toEqual(only(/^logs: there is no log to read -> .* setup/));
  });

  test('of the wrong type', async () => {
    const clinic = new Clinic();
    clinic.follow({ 'auth.log': failedLogins() }, 'nginx');
    expect(await clinic.findings()).toEqual([
      'parsing: auth.log: no line of the last 3 parses as nginx -> set labels.type to syslog at acquis.yaml:1',
    ]);
  });

  test.each(['nginx', 'syslog'])('in a format that no %s parser knows', async (type) => {
    const clinic = new Clinic();
    clinic.follow({ 'my site.log': 'GET|/|200\n' }, type);
    expect(await clinic.findings()).toEqual(
      only(/^parsing: my site.log: no line .* tail -n 5 'my site.log' \| .* explain/),
    );
  });

  test('with nothing of interest are only noted', async () => {
    const clinic = new Clinic();
    clinic.follow({ 'auth.log': `${new Date().toISOString()} gate CRON[7]: session opened\n` });
    expect(await clinic.findings()).toEqual([]);
    expect(await clinic.findings('note')).toContainEqual(
      expect.stringMatching(/^parsing: auth.log: no line/),
    );
  });

  test('are judged by their end, in any encoding, and without their rotated files', async () => {
    const clinic = new Clinic();
    const text = `\ufeff${failedLogins().repeat(3000)}${'noise\r\n'.repeat(150)}`;
    clinic.follow({ 'auth.log': Buffer.from(text, 'utf16le'), 'auth.log.1': failedLogins() });
    const parsing = (await clinic.findings('ok')).filter((text) => text.startsWith('parsing'));
    expect(parsing).toEqual(only(/auth.log: parsed 50 of the last 200 lines/));
  });

  test('that hold the same lines', async () => {
    const clinic = new Clinic();
    clinic.follow({ 'auth.log': failedLogins(), other: failedLogins(0, 200), syslog: failedLogins() });
    expect(await clinic.findings()).toEqual(only(/^logs: auth.log and syslog hold the same lines/));
  });
});

describe('rules', () => {
  const scenario = (name: string, filter: string) => JSON.stringify({ name, type: 'trigger', filter });

  test('a scenario is unfed until a parser sets what it filters on', async () => {
    const clinic = new Clinic();
    const scenarios = [
      scenario('me/ftp', 'evt.Meta.log_type in ["ftp_failed", "ftp_refused"] && evt.Meta.source_ip != ""'),
      scenario('me/either', 'evt.Meta.log_type == "ftp_failed" || evt.Meta.log_type == "ssh_failed-auth"'),
      scenario('me/user', 'evt.Meta.target_user == "oracle"'),
    ];
    clinic.put('scenarios/mine.yaml', scenarios.join('\n---\n'));
    expect(await clinic.findings()).toEqual(
      only(
        /^scenarios: me\/ftp can never fire: no parser sets evt.Meta.log_type to "ftp_failed" or "ftp_refused" -> .*mine.yaml:1$/,
      ),
    );
    const statics = [{ meta: 'log_type', expression: 'evt.Parsed.pid == "" ? "ftp_refused" : "ftp_other"' }];
    clinic.put(
      'parsers/s01-parse/ftp.yaml',
      JSON.stringify({ name: 'me/ftp-logs', filter: 'false', nodes: [{ statics }] }),
    );
    expect(await clinic.findings()).toEqual([]);
  });

  test('a data file is missing until it is there', async () => {
    const clinic = new Clinic();
    const data = [{ dest_file: 'bad.txt', type: 'string', source_url: 'http://127.0.0.1/bad.txt' }];
    clinic.put(
      'scenarios/mine.yaml',
      JSON.stringify({ name: 'me/list', type: 'trigger', filter: 'false', data }),
    );
    expect(await clinic.findings()).toEqual(
      only(/^data: scenarios\/mine.yaml:1 needs data\/bad.txt: no such file.* copy http:/),
    );
    clinic.put('data/bad.txt', 'x\n');
    expect(await clinic.findings()).toEqual([]);
  });
});

describe('blocking', () => {
  test('a key that no bouncer has used, or an agent that no HAProxy asks, blocks nothing', async () => {
    const clinic = new Clinic({ scripts: [], remediation: { listen_unix: '/nonexistent/spoa.sock' } });
    await clinic.out('bouncers add edge');
    expect(await clinic.findings()).toEqual(
      only(/^blocking: no bouncer is attached.* -> .*builtin: nftables.*bouncers add/),
    );
    expect((await clinic.findings('note')).join('\n')).toMatch(
      /no HAProxy has been seen.*\n.*edge has never connected/,
    );
  });

  test('nor does a script that cannot run', async () => {
    expect(await new Clinic({ scripts: [{ bin_path: '/nonexistent/ban' }] }).findings()).toEqual([
      expect.stringMatching(/^blocking: script ban: cannot run/),
      expect.stringMatching(/^blocking: no bouncer/),
    ]);
  });
});

describe('the clock', () => {
  test.each([
    [2 * HOUR, /are 2 hours ahead of the clock.* -> name the zone .* acquis.yaml:1$/],
    [-5.5 * HOUR, /are 5.5 hours behind the clock.* -> name the zone/],
    [-0.75 * HOUR, /are 45 minutes behind the clock.* -> set the clock/],
  ])('against a log that is off by %d ms', async (offset, finding) => {
    const clinic = new Clinic();
    clinic.follow({ 'auth.log': failedLogins(offset) });
    expect(await clinic.findings()).toEqual(only(finding));
  });

  test.each([
    ['a log that has been idle is no skew', -3 * HOUR, []],
    ['a log written in the future is', 3 * HOUR, only(/^clock: auth.log was written 3 hours in the future/)],
  ])('%s', async (_, offset, findings) => {
    const clinic = new Clinic();
    const time = new Date(Date.now() + offset);
    utimesSync(clinic.write('auth.log', failedLogins(offset)), time, time);
    expect(await clinic.findings()).toEqual(findings);
  });

  test("against another machine's API", async () => {
    let offset = 0;
    const api = createServer((_, answer) =>
      answer.setHeader('date', new Date(Date.now() + offset).toUTCString()).end(),
    );
    onTestFinished(() => void api.close());
    await once(api.listen(0, '127.0.0.1'), 'listening');
    const clinic = new Clinic({ api: { server: { enable: false } }, scripts: [] });
    clinic.write(
      'local_api_credentials.yaml',
      `url: http://127.0.0.1:${(api.address() as AddressInfo).port}`,
    );
    expect(await clinic.findings()).toEqual([]);
    offset = HOUR;
    expect(await clinic.findings()).toEqual(
      only(/^clock: the clock is 1 hour behind that of the API .* -> .*set-ntp/),
    );
    await once(api.close(), 'close');
    expect(await clinic.findings()).toEqual(only(/cannot reach the API at .*: connection refused/));
  });
});
