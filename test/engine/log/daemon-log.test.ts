import { expect, test } from 'vitest';
import { DaemonLog, MAX_BACKLOG, RETRY_MILLIS } from '../../../src/engine/log/daemon-log.js';
import type { Entry } from '../../../src/engine/log/outlet.js';
import { Time } from '../../../src/time/time.js';

function rig() {
  const state = { now: 0, opened: 0, closed: 0, obstacle: async () => {} };
  const [written, stderr]: string[][] = [[], []];
  const into = (lines: string[]) => (entries: Entry[]) =>
    void lines.push(...entries.map(({ level, message }) => `${level} ${message}`));
  const log = new DaemonLog({ now: () => Time.ofMillis(state.now) }, () => ({
    write: async (entries) => into(stderr)(entries),
    writeNow: into(stderr),
  }));
  const open = async () => {
    state.opened++;
    return {
      write: (entries: Entry[]) => state.obstacle().then(() => into(written)(entries)),
      close: async () => void state.closed++,
    };
  };
  log.sendTo({ format: 'text', place: { name: 'there', open } });
  expect(stderr.splice(0)).toEqual(['info the log goes to there']);
  const say = (message: string) => {
    log.write('info', message);
    return log.flush();
  };
  /** Resolves, with a way to go on, once the outlet is stuck in a write. */
  const hang = () =>
    new Promise<() => void>((stuck) => {
      state.obstacle = () =>
        new Promise((resolve) => {
          state.obstacle = async () => {};
          stuck(resolve);
        });
      log.write('info', 'stuck');
    });
  return { log, state, written, stderr, say, hang };
}

test('entries keep their order, and closing waits for them', async () => {
  const { log, state, written, stderr } = rig();
  const messages = Array.from({ length: 5000 }, (_, i) => `entry ${i}`);
  for (const message of messages) log.write('info', message);
  await log.close();
  expect(written).toEqual(messages.map((message) => `info ${message}`));
  expect([stderr, state.opened, state.closed]).toEqual([[], 1, 1]);
});

test('an outage is explained once on standard error, and afterwards in the log', async () => {
  const { state, written, stderr, say } = rig();
  state.obstacle = () => Promise.reject(new Error('disk full'));
  await say('a');
  await say('b');
  expect(state.opened).toBe(1);
  state.now += RETRY_MILLIS;
  await say('c');
  expect([state.opened, state.closed]).toEqual([2, 2]);
  state.obstacle = async () => {};
  state.now += RETRY_MILLIS;
  await say('d');
  await say('e');
  expect(stderr).toEqual([
    'error cannot log to there, so the log goes here for now: disk full',
    ...['a', 'b', 'c'].map((message) => `info ${message}`),
  ]);
  expect(written).toEqual(['warn 3 entries went to standard error instead: disk full', 'info d', 'info e']);
});

test('behind an outlet that hangs the backlog is bounded, and the loss is counted', async () => {
  const { log, written, hang } = rig();
  const goOn = await hang();
  for (let i = 0; i < 10; i++) log.write('info', 'x'.repeat(MAX_BACKLOG / 8));
  log.write('fatal', 'the end');
  goOn();
  await log.flush();
  expect(written).toHaveLength(11);
  expect(written.slice(-2)).toEqual(['fatal the end', 'warn the log could not keep up, and lacks 2 entries']);
});

test('an exit rescues what an outlet that hangs has not taken', async () => {
  const { log, stderr, hang } = rig();
  await hang();
  log.write('fatal', 'the end');
  log.rescue();
  expect(stderr).toEqual(['info stuck', 'fatal the end']);
});
