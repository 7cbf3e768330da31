import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { Supervisor } from '../../src/acquisition/supervisor.js';
import { UserError } from '../../src/text/user-error.js';
import { fixedClock } from '../../src/time/clock.js';
import { START, warningCollector } from '../support/rule-rig.js';
import { until } from '../support/source-run.js';

function supervise() {
  const taken = [];
  const errors = [];
  const pauses = [];
  const supervisor = new Supervisor({
    consumer: {
      positionsIn: async () => new Map(),
      take: async ({ lines }, from) =>
        void taken.push(...lines.map((line) => `${from.definition.shared.labels.type} ${line}`)),
      stored: async () => {},
      count: () => {},
    },
    clock: fixedClock(START),
    logger: warningCollector(errors),
    pause: (millis, signal) =>
      new Promise((resolve) => {
        pauses.push({ millis, end: resolve });
        signal.addEventListener('abort', resolve);
      }),
  });
  onTestFinished(() => supervisor.stop());
  return { supervisor, taken, errors, pauses };
}

/** Fails that many times, and then runs. */
function source(name, failures = 0) {
  const self = {
    name,
    starts: 0,
    context: undefined,
    async follow(context) {
      if (self.starts++ < failures) throw new UserError('the port is taken');
      self.context = context;
      context.ready('');
      await once(context.signal, 'abort');
    },
  };
  return self;
}

const intakeOf = (source, type = 'x', mode = 'tail') => ({
  definition: { kind: 'fake', source, identity: source.name, shared: { labels: { type }, mode } },
});

test('a failing source is unhealthy and tried after ever longer pauses, while the others go on', async () => {
  const { supervisor, taken, errors, pauses } = supervise();
  const [failing, good] = [source('failing', 8), source('good')];
  await supervisor.run([intakeOf(failing), intakeOf(good)]);
  await good.context.deliver({ lines: ['one'] });
  expect(taken).toEqual(['x one']);
  expect(supervisor.health.map(({ troubles }) => troubles)).toEqual([['the port is taken'], []]);
  for (let i = 0; i < 8; i++) (await until(() => pauses[i])).end();
  await until(() => failing.context);
  expect(pauses.map(({ millis }) => millis / 1000)).toEqual([1, 2, 4, 8, 16, 32, 60, 60]);
  expect(errors).toEqual(['fake failing: the port is taken; Weir will keep trying']);
  expect(supervisor.health.map(({ troubles }) => troubles)).toEqual([[], []]);
});

test('a source that cannot run here says why, and is not started', async () => {
  const { supervisor } = supervise();
  const missing = Object.assign(source('missing'), { obstacle: async () => 'journalctl is not installed' });
  await supervisor.run([intakeOf(missing)]);
  expect([missing.starts, supervisor.health[0].troubles]).toEqual([0, ['journalctl is not installed']]);
});

test('a reload keeps an unchanged source running, with its new labels, and swaps the rest', async () => {
  const { supervisor, taken } = supervise();
  const [kept, twin, dropped, added] = ['kept', 'kept', 'dropped', 'added'].map((name) => source(name));
  await supervisor.run([intakeOf(kept), intakeOf(dropped)]);
  await supervisor.run([intakeOf(added), intakeOf(twin, 'renamed')]);
  await kept.context.deliver({ lines: ['one'] });
  expect(taken).toEqual(['renamed one']);
  expect([kept, twin, added].map(({ starts }) => starts)).toEqual([1, 0, 1]);
  expect([kept, dropped].map(({ context }) => context.signal.aborted)).toEqual([false, true]);
});

test('a file that two sources name for one type of log goes to the first', async () => {
  const { supervisor } = supervise();
  const [first, second, otherType] = ['a', 'b', 'c'].map((name) => source(name));
  await supervisor.run([intakeOf(first), intakeOf(second), intakeOf(otherType, 'y')]);
  expect([first, second, otherType].map(({ context }) => context.claim('auth.log'))).toEqual([
    true,
    false,
    true,
  ]);
  await supervisor.run([intakeOf(second)]);
  expect(second.context.claim('auth.log')).toBe(true);
});

test('in cat mode, a log that breaks off is not read again, and the next is read', async () => {
  const { supervisor, taken, errors } = supervise();
  async function* batches(line, fault) {
    yield { lines: [line] };
    if (fault) throw new UserError(fault);
  }
  const logs = {
    name: 'logs',
    readOnce: async () => [{ batches: batches('one', 'damaged') }, { batches: batches('two') }],
  };
  await supervisor.run([intakeOf(logs, 'x', 'cat')]);
  await until(() => taken.length === 2);
  expect([taken, errors]).toEqual([['x one', 'x two'], ['fake logs: damaged']]);
});
