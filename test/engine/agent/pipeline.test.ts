import { readFileSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { shippedPath } from '../../../src/config/shipped.js';
import { secondsIn, writeFiles } from '../../support/rule-rig.js';
import { failedLogin, failedLogins, PipelineRig } from './pipeline-rig.js';

const ATTACKER = '203.0.113.9';
const BRUTE_FORCE = `weir/ssh-bf ${ATTACKER} 6`;
const HOUR = 3600;
const scenario = (keys) =>
  `{name: mine, description: x, filter: "evt.Meta.service == 'ssh'", groupby: evt.Meta.source_ip, ${keys}}`;
const backlog = { isBacklog: true };

describe('across a restart', () => {
  test('a bucket goes on filling, and its alert has the events of both runs', async () => {
    const rig = await new PipelineRig().start();
    rig.take([failedLogin(ATTACKER, 0, '__proto__'), ...failedLogins(2, ATTACKER, 0)]);
    await rig.restart();
    rig.seconds = 600;
    rig.take(failedLogins(3, ATTACKER, 2), backlog);
    expect(await rig.alerts()).toEqual([BRUTE_FORCE]);
    const [{ events, decisions }] = await rig.storedAlerts();
    const users = events.map(({ meta }) => meta.find(({ key }) => key === 'target_user').value);
    expect(users).toEqual(['__proto__', 'root', 'root', 'root', 'root', 'root']);
    expect(decisions[0].until).toBe(secondsIn(2 + 4 * HOUR).millis);
  });

  test('a blackhole stays shut until its time is up', async () => {
    const rig = await new PipelineRig({ 'scenarios/ssh-slow-bf.yaml': '' }).start();
    rig.take(failedLogins(6, ATTACKER, 0));
    await rig.restart();
    rig.take(failedLogins(6, ATTACKER, 0));
    expect(await rig.alerts()).toEqual([BRUTE_FORCE]);
    rig.seconds = 61;
    rig.take(failedLogins(6, ATTACKER, 61));
    expect(await rig.alerts()).toEqual([BRUTE_FORCE, BRUTE_FORCE]);
  });

  test('distinct values are remembered', async () => {
    const rig = await new PipelineRig({
      'scenarios/mine.yaml': scenario(
        'type: leaky, capacity: 2, leakspeed: 1h, distinct: evt.Meta.target_user',
      ),
    }).start();
    rig.take(['a', 'b'].map((user) => failedLogin(ATTACKER, 0, user)));
    await rig.restart();
    rig.take([failedLogin(ATTACKER, 0, 'a')]);
    expect(await rig.alerts()).toEqual([]);
    rig.take([failedLogin(ATTACKER, 0, 'c')]);
    expect(await rig.alerts()).toEqual([`mine ${ATTACKER} 3`]);
  });

  test('a counter waits for the backlog before it fires', async () => {
    const rig = await new PipelineRig({
      'scenarios/mine.yaml': scenario('type: counter, capacity: -1, duration: 1m'),
    }).start();
    rig.take([failedLogin(ATTACKER, 0)]);
    rig.seconds = HOUR;
    await rig.restart();
    rig.pipeline.tick();
    rig.take([failedLogin(ATTACKER, 30)], backlog);
    rig.pipeline.tick();
    expect(await rig.alerts()).toEqual([]);
    rig.seconds += 10;
    rig.pipeline.tick();
    expect(await rig.alerts()).toEqual([`mine ${ATTACKER} 2`]);
  });

  test('the buckets of a scenario that is gone are dropped, as are those that have leaked empty', async () => {
    const rig = await new PipelineRig({
      'scenarios/mine.yaml': scenario('type: leaky, capacity: 9, leakspeed: 100h'),
    }).start();
    rig.take([failedLogin(ATTACKER, 0)]);
    await rig.commit();
    expect((await rig.store.records.read('buckets')).size).toBe(4);
    writeFiles({ 'scenarios/mine.yaml': '' }, rig.folder);
    await rig.restart();
    rig.seconds = HOUR;
    rig.pipeline.tick();
    await rig.commit();
    expect((await rig.store.records.read('buckets')).size).toBe(0);
  });

  test('what waits for DNS is neither lost nor in the way', async () => {
    const lookUp = "{name: names, description: x, statics: [{method: reverse_dns, expression: '%s'}]}";
    const rig = new PipelineRig({
      'parsers/s02-enrich/names.yaml': lookUp.replace(
        '%s',
        'evt.Meta.target_user == "slow" ? "192.0.2.1" : ""',
      ),
      'postoverflows/s00-enrich/names.yaml': lookUp.replace(
        '%s',
        'evt.Overflow.Alert.Source.IP == "192.0.2.2" ? "192.0.2.2" : ""',
      ),
    });
    const { nameServer } = rig;
    rig.nameServer = { ...nameServer, namesOf: () => new Promise(() => {}) };
    await rig.start();
    rig.take([
      ...failedLogins(5, '192.0.2.1', 0),
      failedLogin('192.0.2.1', 0, 'slow'),
      ...failedLogins(6, '192.0.2.2', 0),
      ...failedLogins(6, ATTACKER, 0),
    ]);
    expect(await rig.alerts()).toEqual([BRUTE_FORCE]);
    rig.nameServer = nameServer;
    await rig.restart();
    await rig.pipeline.settled();
    expect((await rig.alerts()).sort()).toEqual([
      'weir/ssh-bf 192.0.2.1 6',
      'weir/ssh-bf 192.0.2.2 6',
      BRUTE_FORCE,
    ]);
    expect((await rig.store.records.read('parked')).size).toBe(0);
  });
});

test('a position is never stored without the alert that came before it', async () => {
  const rig = await new PipelineRig().start();
  vi.spyOn(rig.store.records, 'commit').mockRejectedValueOnce(new Error('database or disk is full'));
  rig.take(failedLogins(6, ATTACKER, 0));
  await vi.waitUntil(() => rig.pipeline.congestion !== undefined);
  expect(rig.warnings).toEqual([
    'cannot store progress: database or disk is full; reading waits until that works again',
  ]);
  expect((await rig.store.records.read('positions')).size).toBe(0);
  expect(await rig.alerts()).toEqual([BRUTE_FORCE]);
  expect((await rig.store.records.read('positions')).get('batches')).toBe('1');
  expect(rig.pipeline.congestion).toBeUndefined();
});

test('a profile that counts earlier bans sees those of the same commit', async () => {
  const profile = `{filters: ['true'], decisions: [{type: ban}], duration_expr: "Sprintf('%dh', GetDecisionsCount(Alert.GetValue()) + 1)"}`;
  const rig = await new PipelineRig({
    'profiles.yaml': profile,
    'scenarios/mine.yaml': scenario('type: trigger'),
  }).start();
  rig.take(failedLogins(3, ATTACKER, 0));
  const ends = (await rig.storedAlerts()).map(({ decisions }) => decisions[0].until);
  expect(ends).toEqual([1, 2, 3].map((hours) => secondsIn(hours * HOUR).millis));
});

describe('catching up', () => {
  const honestHour = (from) => Array.from({ length: 30 }, (_, i) => failedLogin(ATTACKER, from + i * 120));

  test('an hour read in a second is no attack, though the same lines arriving live are', async () => {
    const rig = await new PipelineRig().start();
    rig.take(honestHour(-HOUR), backlog);
    expect(await rig.alerts()).toEqual([]);
    rig.take(honestHour(-HOUR));
    expect(await rig.alerts()).toContain(BRUTE_FORCE);
  });

  test('nor is it when the log runs ahead of the clock', async () => {
    const rig = await new PipelineRig().start();
    rig.take(honestHour(HOUR), backlog);
    rig.take(failedLogins(6, '192.0.2.1', 2 * HOUR), backlog);
    const alerts = await rig.storedAlerts();
    expect(alerts.map(({ source }) => source.value)).toEqual(['192.0.2.1']);
    expect(Date.parse(alerts[0].stopAt)).toBeLessThanOrEqual(secondsIn(60).millis);
  });

  test('the end of one log and the start of another do not add up', async () => {
    const rig = await new PipelineRig().start();
    rig.take(failedLogins(3, ATTACKER, -10), { ...backlog, from: 'a.log' });
    rig.take(failedLogins(3, ATTACKER, -HOUR), { ...backlog, from: 'b.log' });
    expect(await rig.alerts()).toEqual([]);
  });

  test('a log in the wrong zone is warned of, and its backlog is put right', async () => {
    const rig = await new PipelineRig().start();
    rig.take(failedLogins(3, ATTACKER, -7 * HOUR));
    expect(rig.warnings).toEqual([
      expect.stringContaining('the timestamps of auth.log are 7 hours behind the clock'),
    ]);
    await rig.restart();
    rig.seconds = 600;
    rig.take(failedLogins(3, ATTACKER, 2 - 7 * HOUR), backlog);
    const [alert] = await rig.storedAlerts();
    expect([alert.eventsCount, Date.parse(alert.stopAt)]).toEqual([6, secondsIn(2).millis]);
  });

  test('lines without a date count only if they were written just now', async () => {
    const rig = await new PipelineRig({ 'parsers/s02-enrich/dateparse-enrich.yaml': '' }).start();
    rig.take(honestHour(-HOUR), backlog);
    expect(await rig.alerts()).toEqual([]);
    expect(rig.warnings).toEqual([expect.stringContaining('no readable date')]);
    rig.take(failedLogins(6, ATTACKER, 0), { ...backlog, writtenAt: secondsIn(0).millis });
    expect(await rig.alerts()).toEqual([BRUTE_FORCE]);
  });
});

test('a source of which nothing parses is warned of once, with the type that would', async () => {
  const rig = await new PipelineRig({ 'acquis.yaml': '{filename: auth.log, labels: {type: nginx}}' }).start();
  for (let i = 0; i < 5; i++) rig.take(failedLogins(6, ATTACKER, 0));
  expect(rig.warnings).toEqual([
    'file auth.log: 12 lines read and none parsed; the type "syslog" would parse them',
  ]);
});

test('a stored line that new parsers do not take still counts, and is left out of the alert', async () => {
  const rig = await new PipelineRig().start();
  const failure = (program) =>
    `Jun 15 12:00:00 gate ${program}[1]: Failed password for root from 192.0.2.1 port 1 ssh2`;
  rig.take([failure('sshd-session'), failure('sshd-session'), failure('sshd')]);
  const parser = readFileSync(shippedPath('parsers/s01-parse/sshd-logs.yaml'), 'utf8');
  writeFiles({ 'parsers/s01-parse/sshd-logs.yaml': parser.replace('"sshd-session", ', '') }, rig.folder);
  await rig.restart();
  rig.take(Array(3).fill(failure('sshd')));
  expect((await rig.storedAlerts()).map(({ eventsCount, events }) => [eventsCount, events.length])).toEqual([
    [6, 4],
  ]);
});
