import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { WARNINGS_PER_WINDOW } from '../../../src/remediation/scripts/complaints.js';
import { obstacleTo } from '../../../src/remediation/scripts/program.js';
import { ScriptBouncer } from '../../../src/remediation/scripts/script-bouncer.js';
import { systemClock as clock } from '../../../src/time/clock.js';
import { addresses } from '../../store/store-rig.js';
import { scratchFolder } from '../../support/scratch.js';
import { recordingLogger } from '../recording-logger.js';
import { HOUR, ManualReplica, settingsOf } from './decision-rig.js';

const [A, B, C] = ['192.0.2.1', '192.0.2.2', '192.0.2.3'];
const STDIN = { feed_via_stdin: 'true' };
const eventually = <T>(read: () => T) => expect.poll(read, { timeout: 30_000, interval: 10 });

/** A bouncer for a shell script, which runs in a scratch folder. */
async function running(body: string, keys: object = {}, replica = new ManualReplica(clock)) {
  const folder = scratchFolder();
  const path = (name: string): string => join(folder, name);
  writeFileSync(path('script'), `#!/bin/sh -e\ncd ${folder}\n${body}\n`, { mode: 0o755 });
  const logger = recordingLogger();
  const parts = { clock, logger, count: vi.fn(), giveUp: vi.fn() };
  const bouncer = await ScriptBouncer.start(
    settingsOf({ bin_path: path('script'), ...keys }),
    replica,
    parts,
  );
  const stop = vi.fn(() => bouncer.stop());
  onTestFinished(() => (stop.mock.calls.length > 0 ? undefined : stop()));
  const lines = (name = 'calls'): string[] =>
    existsSync(path(name)) ? readFileSync(path(name), 'utf8').split('\n').slice(0, -1) : [];
  const heard = (name?: string): string[] =>
    lines(name).map((line) => `${JSON.parse(line).action} ${JSON.parse(line).value}`);
  return { ...parts, replica, bouncer, stop, path, lines, heard, warnings: logger.lines };
}

/** An orphan that has ended stays a zombie where nothing reaps it. */
function isAlive(pid: string | undefined): boolean {
  return existsSync(`/proc/${pid}`) && !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
}

describe('with arguments', () => {
  test('no shell reads them, bin_args is left out, and a ban that runs out is deleted', async () => {
    const { replica, lines, path } = await running('echo "$#|$1|$2|$4" >>calls', {
      scopes: ['username'],
      bin_args: ['-x'],
    });
    const scenario = '$(touch owned); `touch owned` *';
    replica.ban('"; touch owned', 1000, { scope: 'username', scenario });
    await eventually(lines).toEqual(['add', 'del'].map((action) => `5|${action}|"; touch owned|${scenario}`));
    expect(existsSync(path('owned'))).toBe(false);
  });

  test('runs do not overlap, unless concurrency says so', async () => {
    const single = await running('mkdir lock; sleep 0.02; rmdir lock; echo "$2" >>calls', {
      overtake_after: '1h',
    });
    for (const value of addresses(5)) single.replica.ban(value);
    await eventually(single.lines).toEqual(addresses(5));
    expect(single.warnings).toEqual([]);

    const meet =
      'echo "$2" >>arrived; until [ $(wc -l <arrived) = 3 ]; do sleep 0.02; done; echo met >>calls';
    const triple = await running(meet, { concurrency: '3', overtake_after: '1h' });
    for (const value of addresses(3)) triple.replica.ban(value);
    await eventually(triple.lines).toHaveLength(3);
  });

  test('a call that fails is reported with what the script said, and made again', async () => {
    const { replica, lines, warnings, count } = await running(
      '[ -e seen ] || { touch seen; echo "not yet" >/dev/stderr; exit 3; }; echo "$1 $2" >>calls',
    );
    replica.ban(A);
    await eventually(() => count.mock.calls.join(' ')).toBe('add,failed add,ok');
    expect(lines()).toEqual([`add ${A}`]);
    expect(warnings.sort()).toEqual([`add ${A} exited with 3; it is tried again in 1s`, 'stderr: not yet']);
  });

  test('one that hangs is overtaken by other targets, and not by its own', async () => {
    const { replica, lines, path } = await running(
      `[ "$1 $2" != "add ${A}" ] || until [ -e go ]; do sleep 0.02; done; echo "$1 $2" >>calls`,
      { overtake_after: '50ms' },
    );
    replica.lift(replica.ban(A));
    replica.ban(B);
    await eventually(lines).toEqual([`add ${B}`]);
    writeFileSync(path('go'), '');
    await eventually(lines).toEqual([`add ${B}`, `add ${A}`, `del ${A}`]);
  });

  test('at the timeout it is ended with its children, and made again', async () => {
    const { replica, lines, warnings } = await running(
      '[ -s child ] || { sleep 600 & echo $! >child; wait; }; echo "$1 $2" >>calls',
      { timeout: '500ms' },
    );
    replica.ban(A);
    await eventually(lines).toContain(`add ${A}`);
    expect(warnings[0]).toBe(`add ${A} took more than 500ms; it is tried again in 1s`);
    expect(isAlive(lines('child')[0])).toBe(false);
  });

  test('a script that is gone or a value that cannot be passed is a failure, with few warnings for many', async () => {
    const { replica, path, warnings, count } = await running('', { scopes: ['ip', 'username'] });
    rmSync(path('script'));
    replica.ban('a\0b', HOUR, { scope: 'username' });
    for (const value of addresses(2 * WARNINGS_PER_WINDOW)) replica.ban(value);
    await eventually(() => count.mock.calls.length).toBeGreaterThan(2 * WARNINGS_PER_WINDOW);
    expect(warnings[0]).toMatch(/^add a\\x00b cannot be run: /);
    expect(warnings[1]).toBe(
      'add 11.0.0.0 cannot be run: no such file or directory; it is tried again in 1s',
    );
    expect(warnings).toHaveLength(WARNINGS_PER_WINDOW + 1);
  });

  test('a stop lets the running call finish, and begins no other', async () => {
    const { replica, lines, stop } = await running('sleep 0.1; echo "$2" >>calls');
    for (const value of [A, B]) replica.ban(value);
    await stop();
    expect(lines()).toEqual([A]);
  });
});

describe('on standard input', () => {
  test('a script gets bin_args, a pipe that it can open by name, and an end of input at a stop', async () => {
    const { replica, lines, heard, stop } = await running(
      'printf "%s\\n" "$@" >args; cat </dev/stdin >calls; echo done >end',
      { ...STDIN, bin_args: ['-x', 'a b'] },
    );
    replica.ban(A);
    await eventually(heard).toEqual([`add ${A}`]);
    await stop();
    expect([lines('args'), lines('end')]).toEqual([['-x', 'a b'], ['done']]);
  });

  test('it works without a temporary folder too', async () => {
    const folder = scratchFolder();
    const settings = settingsOf({ ...STDIN, bin_path: '/bin/sh', bin_args: ['-c', 'cat >&2'] });
    vi.stubEnv('TMPDIR', join(folder, 'absent'));
    onTestFinished(() => void vi.unstubAllEnvs());
    const [replica, logger] = [new ManualReplica(clock), recordingLogger()];
    replica.ban(A);
    const bouncer = await ScriptBouncer.start(settings, replica, { clock, logger, count() {}, giveUp() {} });
    onTestFinished(() => bouncer.stop());
    await eventually(() => logger.lines.join()).toContain(`"value":"${A}"`);
  });

  test('after a restart it gets all that is in force, and the ends that its predecessor never read', async () => {
    const { replica, heard, path, warnings, count } = await running(
      '[ -e die ] && exec cat >calls; echo >up; until [ -e die ]; do sleep 0.02; done',
      STDIN,
    );
    const [, lifted] = [replica.ban(A), replica.ban(B)];
    await eventually(() => count.mock.calls.length + Number(existsSync(path('up')))).toBe(3);
    replica.lift(lifted);
    await eventually(() => count.mock.calls).toHaveLength(3);
    writeFileSync(path('die'), '');
    await eventually(() => warnings).toEqual(['the script exited, and is started again in 1s']);
    replica.ban(C);
    await eventually(() => heard().sort()).toEqual([`add ${A}`, `add ${C}`, `del ${B}`]);
  });

  test.each([
    ['0', 1],
    ['1', 1],
    ['2', 2],
  ])('total_retries %s allows %d starts', async (retries, starts) => {
    const { lines, giveUp } = await running('echo start >>calls', { ...STDIN, total_retries: retries });
    await eventually(() => giveUp.mock.calls).toHaveLength(1);
    expect(lines()).toHaveLength(starts);
  });

  test('one that does not read is sent no more than a pipe holds, and later only what still holds', async () => {
    const { replica, heard, path, count, bouncer } = await running(
      'until [ -e go ]; do sleep 0.02; done; exec cat >calls',
      STDIN,
    );
    const bans = addresses(20_000).map((value) => replica.ban(value, HOUR, { origin: 'lists' }));
    await eventually(() => count.mock.calls.length).toBeGreaterThan(100);
    for (const ban of bans) replica.lift(ban);
    replica.ban(A);
    expect(bouncer.reconciler.size).toBeLessThan(4000);
    writeFileSync(path('go'), '');
    const balance = () => heard().reduce((sum, call) => sum + (call.startsWith('add') ? 1 : -1), 0);
    await eventually(() => [heard().includes(`add ${A}`), balance()]).toEqual([true, 1]);
    expect(heard().length).toBeLessThan(4000);
  });

  test('with a timeout, it is started again', async () => {
    const replica = new ManualReplica(clock);
    for (const value of addresses(2000)) replica.ban(value);
    const { heard, warnings } = await running(
      '[ -e hung ] && exec cat >calls; touch hung; sleep 600',
      { ...STDIN, timeout: '500ms' },
      replica,
    );
    await eventually(() => new Set(heard()).size).toBe(2000);
    expect(warnings[0]).toBe('the script has taken no input for 500ms, and is started again in 1s');
  });
});

test.each([
  ['#!/bin/sh\n', 0o755, undefined],
  ['#!/bin/sh\n', 0o644, 'it is not executable; mend that with chmod +x'],
  ['#!/bin/sh\r\n', 0o755, 'it has Windows line ends'],
  ['\ufeff#!/bin/sh\n', 0o755, 'it begins with a byte-order mark'],
])('a script %j with mode %o has the obstacle: %s', (text, mode, cause) => {
  const path = join(scratchFolder(), 'script');
  writeFileSync(path, text, { mode });
  expect(obstacleTo({ bin_path: path })).toBe(cause && `cannot run ${path}: ${cause}`);
});
