import {
  chmodSync,
  chownSync,
  existsSync,
  mkdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { PluginHost, TIMING } from '../../../src/notifications/plugins/host.js';
import { Place } from '../../../src/yaml/place.js';
import { scratchFolder } from '../../support/scratch.js';
import { failureOf, NEVER, partsWith } from '../notifiers/rig.js';

const MOODY = `exec "${process.execPath}" "${join(import.meta.dirname, 'moody-plugin.js')}"`;
const PATIENT = { timeout: 30_000 };
const IS_ROOT = process.geteuid() === 0;

function rig(script = MOODY, { account = {}, timing = {} } = {}) {
  const folder = scratchFolder();
  const [binary, journal] = [join(folder, 'notification-moody'), join(folder, 'journal')];
  writeFileSync(binary, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  writeFileSync(journal, '');
  const logged: string[] = [];
  const host = new PluginHost({ folder, ...account }, partsWith(logged), {
    ...TIMING,
    firstRestartMillis: 10,
    ...timing,
  });
  onTestFinished(() => host.close());
  function channel(name: string, keys = '', type = 'moody') {
    const yaml = `type: ${type}\nname: ${name}\njournal: ${journal}\n${keys}`;
    const notifier = host.notifierFor({ type, name, yaml, place: Place.named('channel.yaml:1') });
    return (text: string, signal = NEVER) => notifier.send(text, signal);
  }
  const calls = () =>
    readFileSync(journal, 'utf8')
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  return { host, folder, binary, logged, channel, calls };
}

function isRunning(pid: number | string): boolean {
  try {
    return !readFileSync(`/proc/${pid}/stat`, 'utf8').includes(') Z ');
  } catch {
    return false;
  }
}

function eventually(send: (text: string) => Promise<void>): Promise<void> {
  return expect.poll(() => send('again').then(() => 'sent', String), PATIENT).toBe('sent');
}

describe('before a plugin runs', () => {
  it.each([
    [0o775, 'others than its owner may write'],
    [0o757, 'others than its owner may write'],
    [0o2755, 'setuid or setgid'],
    [0o4755, 'setuid or setgid'],
    [0o644, 'not executable'],
  ])('refuses mode %i, also behind a link', (mode, fault) => {
    const { folder, binary, channel } = rig();
    chmodSync(binary, mode);
    symlinkSync(binary, join(folder, 'notification-link'));
    expect(() => channel('a')).toThrow(new RegExp(`^channel.yaml:1: will not run .*${fault}`));
    expect(() => channel('a', '', 'link')).toThrow(fault);
  });

  it("refuses another user's file", (context) => {
    context.skip(!IS_ROOT, 'only root can give a file away');
    const { binary, channel } = rig();
    chownSync(binary, 12_345, 0);
    expect(() => channel('a')).toThrow('it belongs to user 12345');
  });

  it("finds Debian's plain name, and minds no other file", () => {
    const { folder, binary, channel } = rig();
    chmodSync(binary, 0o777);
    writeFileSync(join(folder, 'plain'), '', { mode: 0o755 });
    mkdirSync(join(folder, 'folder'));
    expect(() => channel('a', '', 'plain')).not.toThrow();
    expect(() => channel('a', '', 'folder')).toThrow('it is not a file');
    expect(() => channel('a', '', 'absent')).toThrow('has no notification-absent');
  });

  it.each(['..', '../moody', '/moody', 'a/../notification-moody', '', 'a\0'])(
    'refuses the type %j',
    (type) => {
      expect(() => rig().channel('a', '', type)).toThrow('is not a type');
    },
  );

  it.each([
    [{ user: 'root' }, 'both user and group'],
    [{ user: 'no-such-user', group: 'root' }, 'no user "no-such-user"'],
    [{ user: 'root', group: '--help' }, 'no group "--help"'],
  ])('refuses the account %j', (account, fault) => {
    expect(() => rig(MOODY, { account }).channel('a')).toThrow(fault);
  });
});

describe('a plugin that does not start', () => {
  it.each([
    ['exit 7', 'it exited with 7'],
    ['echo hello; exec tail -f /dev/null', 'its first line is no handshake: hello'],
    ['echo "1|1|unix|$TMPDIR/none|grpc|"; exec tail -f /dev/null', /connection broke|no such file/],
  ])('is logged and fails its messages: %s', async (script, fault) => {
    const { host, channel, logged } = rig(script, { timing: { firstRestartMillis: 30_000 } });
    const send = channel('a');
    await host.start();
    await expect(send('text')).rejects.toThrow(fault);
    await expect.poll(() => logged.join('\n'), PATIENT).toMatch(/^error plugin moody is not running/m);
  });

  it('has a time limit for its handshake, which a message need not wait for', async () => {
    const { channel } = rig('exec tail -f /dev/null', { timing: { handshakeMillis: 500 } });
    const send = channel('a');
    const [patient, hasty] = [failureOf(send('text')), failureOf(send('text', AbortSignal.timeout(1)))];
    expect((await hasty).name).toBe('TimeoutError');
    expect((await patient).message).toContain('no handshake in 0.5 s');
  });

  it('is started again after longer and longer waits, and its file is checked each time', async () => {
    const { host, channel, logged, binary } = rig('exit 1', { timing: { longestRestartMillis: 40 } });
    channel('a');
    await host.start();
    const waits = () => logged.slice(0, 4).map((line) => line.split(' ').at(-2));
    await expect.poll(waits, PATIENT).toEqual(['0.01', '0.02', '0.04', '0.04']);
    chmodSync(binary, 0o777);
    await expect.poll(() => logged.at(-1), PATIENT).toContain('will not run');
  });

  it('does not hold up a stop', async () => {
    const { host, channel } = rig('exec tail -f /dev/null', { timing: { handshakeMillis: 600_000 } });
    const send = channel('a');
    await Promise.all([host.start(), host.close()]);
    await expect(send('text')).rejects.toThrow('it was stopped');
  });
});

describe('a running plugin', () => {
  it('serves all channels of its type from one process, with their keys as text', async () => {
    const { host, channel, calls } = rig();
    const [a, b] = [channel('a', 'pin: 007\nlist: [true]\nblank:'), channel('b')];
    await host.start();
    const long = 'é'.repeat(1_000_000);
    for (const text of ['\ufeff\0🙂\r\n', '', long]) await a(text);
    await b('other');
    expect(calls().map(({ text }) => (text === long ? 'long' : text))).toEqual([
      '\ufeff\0🙂\r\n',
      '',
      'long',
      'other',
    ]);
    expect(calls()[0].keys).toMatchObject({ name: 'a', pin: '007', list: ['true'], blank: null });
    expect(calls()[3]).toMatchObject({ keys: { name: 'b' }, pid: calls()[0].pid });
    expect((await failureOf(a(long.repeat(3)))).advice).toEqual({ isAboutText: true });
  });

  it('has its errors and its output passed on', async () => {
    const { channel, logged } = rig();
    const send = channel('a');
    await expect(send('refuse')).rejects.toThrow('plugin moody failed: 100% é\\x0ano');
    await send('talk');
    await expect
      .poll(() => logged, PATIENT)
      .toEqual(
        expect.arrayContaining([
          'error plugin moody: an error',
          'warn plugin moody: no JSON \\x1b[2J',
          `debug plugin moody: ${'x'.repeat(4096)}`,
        ]),
      );
  });

  it('has StreamStdio drained, and may listen on TCP', async () => {
    const { channel, logged } = rig(MOODY.replace('moody-plugin', 'printing-plugin'));
    await channel('a')('text');
    await expect.poll(() => logged.at(-1), PATIENT).toBe('warn plugin moody: in two parts');
    expect(logged.filter((line) => line.endsWith('xxx'))).toHaveLength(100);
  });

  it.each([
    ['refuse', 'bad keys'],
    ['crash', 'it exited with 4'],
  ])('serves the other channels when the keys of one make it %s', async (mood, fault) => {
    const { host, channel, logged } = rig();
    const [bad, good] = [channel('bad', `mood: ${mood}`), channel('good')];
    await host.start();
    expect(logged).toContain(`error plugin moody did not take the settings of bad: ${fault}`);
    await eventually(good);
    await expect(bad('text')).rejects.toThrow(fault);
    await eventually(good);
  });

  it('is started and configured again after a crash, and what it started is ended', async () => {
    const { channel, calls } = rig();
    const send = channel('a');
    await send('fork');
    await expect(send('crash')).rejects.toThrow('it exited with 3');
    await eventually(send);
    expect(calls().at(-1).pid).not.toBe(calls()[0].pid);
    expect(isRunning(calls()[1].text)).toBe(false);
  });

  it('is replaced when it hangs', async () => {
    const { host, channel, logged } = rig(MOODY, { timing: { healthMillis: 100 } });
    const send = channel('a');
    await host.start();
    await failureOf(send('freeze', AbortSignal.timeout(1000)));
    await expect.poll(() => logged.join(), PATIENT).toContain('it hung');
    await eventually(send);
  });

  it('hears of a cancelled message, and is replaced after three in a row', async () => {
    const { channel, calls, logged } = rig();
    const send = channel('a');
    const count = (text: string) => calls().filter((call) => call.text === text).length;
    for (const round of [1, 2, 3]) {
      await expect.poll(() => count('cancelled'), PATIENT).toBe(round - 1);
      const attempt = new AbortController();
      const failure = failureOf(send('dawdle', attempt.signal));
      await expect.poll(() => count('dawdle'), PATIENT).toBe(round);
      attempt.abort();
      await failure;
    }
    expect(new Set(calls().map(({ pid }) => pid)).size).toBe(1);
    await expect.poll(() => logged.join(), PATIENT).toContain('it left 3 messages in a row unanswered');
    await eventually(send);
  });

  it.each([
    ['is asked to stop', 'text', 600_000],
    ['is killed if it does not stop', 'freeze', 100],
  ])('%s, and leaves nothing behind', async (_, text, shutdownMillis) => {
    const { host, channel, calls } = rig(MOODY, { timing: { shutdownMillis } });
    const sending = channel('a')(text).catch(() => undefined);
    await expect.poll(calls, PATIENT).toHaveLength(1);
    await host.close();
    await sending;
    const [{ pid, folder }] = calls();
    expect([isRunning(pid), existsSync(folder)]).toEqual([false, false]);
  });
});
