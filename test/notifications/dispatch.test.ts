import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { DeliveryCounts } from '../../src/notifications/delivery-counts.js';
import { Dispatcher } from '../../src/notifications/dispatcher.js';
import { DeliveryFailure } from '../../src/notifications/notifier.js';
import { SHORT_BATCH_MILLIS } from '../../src/notifications/pacing.js';
import { addresses, DAY, MINUTE, START, StoreRig } from '../store/store-rig.js';
import { warningCollector } from '../support/rule-rig.js';

const valuesOf = (alerts) => alerts.map(({ source }) => source.value);

/** Channels whose couriers pause on a clock that the test moves. */
async function dispatchRig(...specs) {
  const rig = await StoreRig.open();
  const sleepers = new Set();
  const warnings = [];
  const logger = warningCollector(warnings);
  let onSleep = () => undefined;
  const pause = (millis, signal) =>
    new Promise((resolve) => {
      const wake = () => {
        signal.removeEventListener('abort', wake);
        resolve(sleepers.delete(sleeper));
      };
      const sleeper = { until: rig.now + millis, wake };
      if (signal.aborted) return wake();
      sleepers.add(sleeper);
      signal.addEventListener('abort', wake);
      return onSleep();
    });
  const rest = () =>
    new Promise((resolve) => {
      onSleep = () => sleepers.size === specs.length && resolve();
      onSleep();
    });
  const attempts = [];
  const all = specs.map(
    ({ receive = () => undefined, render = (alerts) => valuesOf(alerts).join(), ...settings }) => ({
      settings: { name: 'chat', group_wait: 0, group_threshold: 0, max_retry: 0, timeout: 5000, ...settings },
      logger,
      render,
      notifier: {
        async send(text, signal) {
          const attempt = {
            name: settings.name,
            text,
            seconds: (rig.now - START) / 1000,
            isDelivered: false,
          };
          attempts.push(attempt);
          await receive(text, signal);
          attempt.isDelivered = true;
        },
      },
    }),
  );
  const dispatcher = new Dispatcher(
    { outbox: rig.store.outbox, counts: new DeliveryCounts(), clock: rig.clock, pause },
    logger,
  );
  const start = () =>
    dispatcher.serve({ all, start: async () => undefined, close: async () => undefined }).then(rest);
  onTestFinished(() => dispatcher.stop());
  await start();
  const notifications = all.map(({ settings }) => settings.name);
  return {
    attempts,
    warnings,
    dispatcher,
    start,
    store: rig,
    delivered: () => attempts.flatMap(({ text, isDelivered }) => (isDelivered ? text : [])),
    async post(...values) {
      await rig.store.alerts.add(
        values.map((value) =>
          rig.alert(['192.0.2.1'], {}, { notifications, source: { scope: 'name', value } }),
        ),
      );
      dispatcher.nudge();
      await rest();
    },
    async pass(millis) {
      for (const end = rig.now + millis; rig.now < end; await rest()) {
        rig.now = Math.min(end, ...[...sleepers].map(({ until }) => Math.ceil(until)));
        for (const sleeper of [...sleepers]) if (sleeper.until <= rig.now) sleeper.wake();
      }
    },
  };
}

function failing(isDown, advice) {
  return (text) => {
    if (isDown(text)) throw new DeliveryFailure('it is down', advice);
  };
}

describe('grouping', () => {
  it('sends each alert by itself, at once', async () => {
    const rig = await dispatchRig({});
    await rig.post('a', 'b');
    expect(rig.delivered()).toEqual(['a', 'b']);
  });

  it('with a wait alone, delays alerts and does not merge them', async () => {
    const rig = await dispatchRig({ group_wait: 30_000 });
    await rig.post('a');
    await rig.pass(20_000);
    await rig.post('b');
    await rig.pass(MINUTE);
    expect(rig.attempts).toMatchObject([
      { text: 'a', seconds: 30 },
      { text: 'b', seconds: 30 },
    ]);
  });

  it('with a threshold alone, cuts batches and does not hold a short one for ever', async () => {
    const rig = await dispatchRig({ group_threshold: 2 });
    await rig.post('a', 'b', 'c');
    await rig.post('d');
    await rig.pass(SHORT_BATCH_MILLIS - 1);
    expect(rig.delivered()).toEqual(['a,b', 'c']);
    await rig.pass(1);
    expect(rig.delivered()).toEqual(['a,b', 'c', 'd']);
  });

  it('with both, counts the wait from the last message', async () => {
    const rig = await dispatchRig({ group_wait: 30_000, group_threshold: 3 });
    await rig.pass(MINUTE);
    await rig.post('a');
    await rig.pass(5000);
    await rig.post('b', 'c');
    await rig.pass(30_000);
    await rig.post('d', 'e', 'f');
    expect(rig.attempts.map(({ text, seconds }) => `${text} ${seconds}`)).toEqual([
      'a 61',
      'b,c 91',
      'd,e,f 95',
    ]);
  });
});

describe('a flood', () => {
  const flood = addresses(250);
  const sizesOf = (rig) => rig.delivered().map((text) => text.split(',').length);

  it('becomes batches', async () => {
    const rig = await dispatchRig({});
    await rig.post(...flood);
    expect(sizesOf(rig)).toEqual([100, 100, 50]);
    expect(rig.delivered().join()).toBe(flood.join());
  });

  it('becomes batches of a size that the receiver takes', async () => {
    const rig = await dispatchRig({
      receive: failing((text) => text.split(',').length > 30, { isAboutText: true }),
    });
    await rig.post(...flood);
    expect(sizesOf(rig)).toEqual(Array(10).fill(25));
  });

  it.each([
    ['a threshold of 1', { group_threshold: 1 }],
    ['a template that shows only the first', { render: ([{ source }]) => source.value }],
    [
      'a template that is JSON only for one',
      {
        render: (alerts) =>
          valuesOf(alerts)
            .map((value) => `["${value}"]`)
            .join(''),
      },
    ],
  ])('is not merged with %s', async (_, spec) => {
    const rig = await dispatchRig(spec);
    await rig.post(...flood.slice(0, 30));
    expect(rig.delivered()).toHaveLength(30);
  });
});

describe('failures', () => {
  it('are tried again with growing pauses, and told once', async () => {
    let isDown = true;
    const rig = await dispatchRig({ receive: failing(() => isDown) });
    await rig.post('a');
    await rig.pass(10 * MINUTE);
    const pauses = rig.attempts.slice(1).map(({ seconds }, i) => seconds - rig.attempts[i].seconds);
    for (const [i, seconds] of pauses.entries())
      expect(Math.abs(seconds / Math.min(2 ** i, 30) - 1)).toBeLessThan(0.31);
    isDown = false;
    await rig.pass(MINUTE);
    expect(rig.delivered()).toEqual(['a']);
    expect(rig.warnings).toEqual(['notification chat: it is down; Weir will try again']);
    const metrics = await rig.dispatcher.reportMetrics();
    expect(metrics).toContain(`cs_notification_failures_total{channel="chat"} ${rig.attempts.length - 1}\n`);
    expect(metrics).toContain('cs_notification_alerts_total{channel="chat"} 1\n');
    expect(metrics).toContain('cs_notification_waiting{channel="chat"} 0\n');
  });

  it('honour Retry-After, even when more alerts come', async () => {
    const rig = await dispatchRig({
      receive: failing(() => rig.attempts.length === 1, { retryAfterMillis: 120_000 }),
    });
    await rig.post('a');
    await rig.pass(MINUTE);
    await rig.post('b');
    await rig.pass(2 * MINUTE);
    expect(rig.attempts.map(({ text, seconds }) => `${text} ${seconds}`)).toEqual(['a 0', 'a 120', 'b 120']);
  });

  it('end after max_retry further attempts, counted across a restart', async () => {
    const rig = await dispatchRig({ max_retry: 2, receive: failing((text) => text === 'a') });
    await rig.post('a', 'b');
    await rig.start();
    await rig.pass(MINUTE);
    expect(rig.attempts.map(({ text }) => text)).toEqual(['a', 'a', 'a', 'b']);
    expect(await rig.dispatcher.reportMetrics()).toContain(
      'dropped_total{channel="chat",reason="retries"} 1\n',
    );
  });

  it('of one alert hold up no other for long', async () => {
    const rig = await dispatchRig({ receive: failing((text) => text === 'a') });
    await rig.post('a', 'b');
    await rig.pass(MINUTE);
    expect(rig.delivered()).toEqual(['b']);
    expect((await rig.store.store.outbox.backlog('chat')).count).toBe(1);
  });

  it.each([
    ['refused', { receive: failing((text) => text.includes('b'), { isAboutText: true }) }],
    [
      'template',
      {
        render: (alerts) =>
          valuesOf(alerts)
            .map((value) => (value === 'b' ? JSON.parse('') : value))
            .join(),
      },
    ],
  ])('cost only the alert at fault in a batch: %s', async (reason, spec) => {
    const rig = await dispatchRig({ group_threshold: 4, ...spec });
    await rig.post('a', 'b', 'c', 'd');
    expect(rig.delivered()).toEqual(['a', 'c', 'd']);
    expect(rig.warnings).toEqual([expect.stringContaining('gave up the alert test/attack on b')]);
    expect(await rig.dispatcher.reportMetrics()).toContain(`reason="${reason}"} 1\n`);
  });

  it('of one channel do not slow another, and a silent receiver is cut off', async () => {
    const silent = (_, signal) => new Promise((_, reject) => signal.addEventListener('abort', reject));
    const rig = await dispatchRig({ name: 'dead', timeout: 20, receive: silent }, { name: 'alive' });
    await rig.post('a', 'b');
    expect(rig.delivered()).toEqual(['a', 'b']);
    expect(rig.warnings).toEqual(['notification dead: no answer in 20ms; Weir will try again']);
  });

  it('of the store to take writes do not repeat a message', async () => {
    const rig = await dispatchRig({});
    const { outbox } = rig.store.store;
    const removal = vi.spyOn(outbox, 'remove').mockRejectedValue(new Error('the disk is full'));
    await rig.post('a', 'b');
    await rig.pass(MINUTE);
    removal.mockRestore();
    await rig.pass(MINUTE);
    expect([rig.delivered(), (await outbox.backlog('chat')).count]).toEqual([['a', 'b'], 0]);
  });

  it('of the store to answer spare the metrics, and a stop does not wait for it', async () => {
    const rig = await dispatchRig({});
    await rig.post('a');
    const { outbox } = rig.store.store;
    vi.spyOn(outbox, 'expire').mockRejectedValue(new Error('it is away'));
    expect(await rig.dispatcher.reportMetrics()).toContain(
      'cs_notification_alerts_total{channel="chat"} 1\n',
    );
    const backlog = vi.spyOn(outbox, 'backlog').mockReturnValue(new Promise(() => undefined));
    rig.dispatcher.nudge();
    await expect.poll(() => backlog.mock.calls.length).toBe(1);
    await rig.dispatcher.stop();
    expect(rig.warnings).toEqual([]);
  });

  it('end after a week', async () => {
    const rig = await dispatchRig({ receive: failing(() => true) });
    await rig.post('a');
    rig.store.now += 7 * DAY;
    expect(await rig.dispatcher.reportMetrics()).toContain('cs_notification_waiting{channel="chat"} 1\n');
    rig.store.now++;
    expect(await rig.dispatcher.reportMetrics()).toContain('reason="expired"} 1\n');
  });
});
