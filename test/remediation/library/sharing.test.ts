import { mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { openCache } from '../../../src/remediation/caches/kinds.js';
import { LEASE_MILLIS } from '../../../src/remediation/library/lease.js';
import { PullSchedule } from '../../../src/remediation/library/pull-schedule.js';
import { MAX_PARTIAL_PULLS } from '../../../src/remediation/library/puller.js';
import { cachePlace, PATIENCE, SHARED_KINDS } from '../caches/cache-places.js';
import { FRENCH, HOUR, SECOND, scene } from './library-rig.js';

const PROBES = ['192.0.2.1', '2001:db8:1::1', FRENCH, '192.0.2.2'];

/** Each bouncer stands for a process: they have nothing in common but the cache. */
async function shared(context, type, ...flags) {
  const place = await cachePlace(context, type, ...flags);
  const world = await scene();
  await world.ban('192.0.2.1', { duration: '720h' });
  await world.ban('2001:db8:1::/48');
  await world.ban('FR', { scope: 'Country', type: 'captcha' });
  const cache = place.options;
  return {
    ...world,
    place,
    bouncer: (options) => world.bouncer({ cache, update_frequency: '1h', ...options }),
    reader: (options) => world.reader({ cache, ...options }),
    seenBy(bouncer) {
      world.api.now += SECOND;
      return bouncer.says(...PROBES);
    },
    pages() {
      const folder = join(cache.path, 'weir');
      return readdirSync(folder).flatMap((name) => (/%3A\d+\.entry$/.test(name) ? join(folder, name) : []));
    },
  };
}

describe.for(SHARED_KINDS)('through a cache in %s', (type) => {
  test('one process refreshes and clears, and others only look up', async (context) => {
    const { bouncer, reader, seenBy, ban, lift, pulls, log } = await shared(context, type);
    const early = await reader();
    expect(log).toEqual([expect.stringContaining('the cache has no decisions yet')]);
    const writer = await bouncer({ geolocation: undefined });
    expect(await seenBy(early)).toBe('ban ban captcha allow');
    await ban('192.0.2.2');
    await lift('2001:db8:1::/48');
    await writer.refresh();
    expect(await early.refresh()).toEqual({ added: 1, deleted: 1 });
    expect(await (await reader()).says(...PROBES)).toBe('ban allow captcha ban');
    expect(pulls()).toEqual(['all', 'changes']);
    await writer.clear();
    expect(await seenBy(early)).toBe('allow allow allow allow');
  });

  test('decisions survive a restart while the API is away', async (context) => {
    const { bouncer, setAway } = await shared(context, type);
    await (await bouncer()).close();
    setAway(true);
    expect(await (await bouncer()).says(...PROBES)).toBe('ban ban captcha allow');
  });

  test('of workers that start together one pulls, and none misses a change when they take turns', async (context) => {
    const { bouncer, ban, lift, pulls, seenBy } = await shared(context, type);
    const workers = await Promise.all([bouncer(), bouncer(), bouncer()]);
    expect(pulls()).toEqual(['all']);
    for (const worker of workers) expect(await worker.says(...PROBES)).toBe('ban ban captcha allow');
    await ban('192.0.2.2');
    await lift('FR');
    await Promise.all(workers.map((worker) => worker.refresh()));
    for (const worker of workers) expect(await seenBy(worker)).toBe('ban ban allow ban');
  });

  test('the loss of the cache lifts nothing, and it is filled again', async (context) => {
    const { bouncer, reader, place, ban, seenBy, log } = await shared(context, type);
    const [writer, other] = [await bouncer(), await reader()];
    await place.stop();
    await ban('192.0.2.2');
    await expect(writer.refresh()).rejects.toThrow('cannot use');
    await expect(reader()).rejects.toThrow('cannot use');
    expect(await seenBy(writer)).toBe('ban ban captcha ban');
    expect(await seenBy(await bouncer())).toBe('ban ban captcha ban');
    expect(await seenBy(other)).toBe('ban ban captcha allow');
    await place.start();
    expect(await seenBy(other)).toBe('ban ban captcha allow');
    await writer.refresh();
    expect(await seenBy(other)).toBe('ban ban captcha ban');
    expect(log).toContain('weir: the cache is back');
  });

  test('more decisions than fit into an entry get across, and so does an endless scenario', async (context) => {
    const { bouncer, reader, front } = await shared(context, type);
    const decisions = Array.from({ length: 15_000 }, (_, i) => ({
      id: i + 1,
      scope: 'Ip',
      value: `2001:db8::${(i + 1).toString(16)}`,
      type: 'ban',
      duration: '1h',
      scenario: i === 0 ? '€'.repeat(300_000) : 'a/scenario',
    }));
    const early = await reader();
    front.answer = (_, response) => response.end(JSON.stringify({ new: decisions }));
    await bouncer();
    expect(await early.refresh()).toEqual({ added: decisions.length, deleted: 0 });
  });
});

test.for([
  ['lost', (path) => rmSync(path)],
  ['damaged', (path) => writeFileSync(path, '[[true,["x"]]]')],
])('a reader that finds a page %s has the writer start over', async ([, harm], context) => {
  const { bouncer, reader, seenBy, pages, pulls, log } = await shared(context, 'disk');
  const writer = await bouncer();
  harm(pages()[0]);
  const other = await reader();
  expect(log[0]).toContain('the cache has lost some decisions');
  await writer.refresh();
  expect(await seenBy(other)).toBe('ban ban captcha allow');
  expect(pulls()).toEqual(['all', 'all']);
});

test('the log is rewritten before it runs out, and a reader that slept through that catches up', async (context) => {
  const { bouncer, reader, seenBy, pages, pulls, ban, api } = await shared(context, 'disk');
  const [writer, other] = [await bouncer(), await reader()];
  await ban('192.0.2.2', { duration: '1h' });
  await writer.refresh();
  expect(pages()).toHaveLength(2);
  for (const _ of ['days 1 to 5', 'days 6 to 10']) {
    api.now += 5 * 24 * HOUR;
    await writer.refresh();
  }
  expect([pages().length, pulls()]).toEqual([1, ['all', 'changes', 'changes', 'changes']]);
  expect(await seenBy(await reader())).toBe('ban allow allow allow');
  expect(await other.refresh()).toEqual({ added: 0, deleted: 2 });
});

test('changes that a failed pull took from the API reach the process in charge', async (context) => {
  const { bouncer, ban, front, relay, loseReply, seenBy } = await shared(context, 'disk');
  const [first, second] = [await bouncer(), await bouncer()];
  await ban('192.0.2.2');
  front.answer = loseReply;
  await expect(second.refresh()).rejects.toThrow('cannot use the API');
  front.answer = relay;
  await first.refresh();
  expect(await seenBy(first)).toBe('ban ban captcha ban');
});

test('a change that the API told to nobody who lives is missed for a while only', async (context) => {
  const { bouncer, ban, front, forward, seenBy } = await shared(context, 'redis');
  const writer = await bouncer();
  await writer.refresh();
  await ban('192.0.2.2');
  await forward(front.requests.at(-1));
  for (let i = 1; i < MAX_PARTIAL_PULLS; i++) await writer.refresh();
  expect(await seenBy(writer)).toBe('ban ban captcha allow');
  await writer.refresh();
  expect(await seenBy(writer)).toBe('ban ban captcha ban');
});

test('another takes over from a process that died during a pull', async (context) => {
  const { bouncer, ban, place, api, seenBy } = await shared(context, 'disk');
  await (await bouncer()).close();
  const cache = await openCache({ namespace: 'weir', ...place.options }, api.clock);
  onTestFinished(() => cache.close());
  await cache.add('stream:lease', 'dead', LEASE_MILLIS);
  const leaseEnd = api.now + LEASE_MILLIS;
  await ban('192.0.2.2');
  const heir = await bouncer({ update_frequency: '10ms' });
  await expect.poll(() => seenBy(heir), PATIENCE).toBe('ban ban captcha ban');
  expect(api.now).toBeGreaterThanOrEqual(leaseEnd);
});

test('a pull that a clear has overtaken is not written', async (context) => {
  const { bouncer, reader, front, relay, pages } = await shared(context, 'disk');
  const [writer, other] = [await bouncer(), await reader()];
  front.answer = (request, response) => other.clear().then(() => relay(request, response));
  await expect(writer.refresh()).rejects.toThrow('cleared or taken over');
  expect([await (await reader()).says('192.0.2.1'), pages()]).toEqual(['allow', []]);
});

test('a Redis that is full costs the sharing, but no protection', async (context) => {
  const { bouncer, seenBy, log } = await shared(context, 'redis', '--maxmemory', '1');
  const own = await bouncer();
  for (const _ of ['once', 'twice']) expect(await seenBy(own)).toBe('ban ban captcha allow');
  expect(log).toEqual([expect.stringContaining('OOM')]);
});

test.for([
  ['its own, on time', 10 * SECOND, 'me', 0, 5 * SECOND],
  ["another's, a little later", 10 * SECOND, 'other', 0, 15 * SECOND],
  ['a rare one that failed, soon', 2 * HOUR, 'me', 1, 300 * SECOND],
  ['one that failed again, more slowly', 2 * HOUR, 'me', 2, 900 * SECOND],
  ['one that keeps failing, as usual', 2 * HOUR, 'me', 2000, 2 * HOUR - 300 * SECOND],
])('a pull follows %s', ([, every, by, failures, earliest]) => {
  const isDueAt = (now) => new PullSchedule(every, 'me').isDue({ by, at: 0, failures }, now);
  expect([earliest - 1, earliest, -24 * HOUR].map(isDueAt)).toEqual([false, true, true]);
});

test('whatever happened before, good pulls bring every process in step with the API', async (context) => {
  const { bouncer, reader, place, api, front, relay, loseReply, ban, lift, seenBy } = await shared(
    context,
    'disk',
  );
  const workers = [await bouncer(), await bouncer(), await reader()];
  const target = (i) => `192.0.2.${1 + (i % 2)}`;
  const failing = (i) => workers[i].refresh().catch(() => undefined);
  const steps = {
    ban: (i) => ban(target(i)),
    lift: (i) => lift(target(i)),
    refresh: (i) => workers[i].refresh(),
    clear: (i) => workers[i].clear(),
    wipe: () => place.start(),
    async lostReply(i) {
      front.answer = loseReply;
      await failing(i);
      front.answer = relay;
    },
    async withoutCache(i) {
      renameSync(place.options.path, `${place.options.path}.away`);
      await place.stop();
      await failing(i);
      place.start();
      renameSync(`${place.options.path}.away`, place.options.path);
    },
  };
  const step = fc.tuple(fc.constantFrom(...Object.keys(steps)), fc.nat(2));
  for (const [round, story] of fc
    .sample(fc.array(step, { maxLength: 4 }), { seed: 6, numRuns: 40 })
    .entries()) {
    for (const [name, i] of story) {
      mkdirSync(place.options.path, { recursive: true });
      await steps[name](i);
    }
    // One that was cut off pulls at its next tick. Otherwise the same one stays in charge for some rounds.
    const cutOff = story.flatMap(([name, i]) => (name === 'withoutCache' ? i : []));
    for (const i of [...cutOff, (round >> 3) % 2]) await workers[i].refresh();
    const banned = await api.found();
    const [one, two] = [0, 1].map((i) => (banned.includes(target(i)) ? 'ban' : 'allow'));
    for (const worker of workers)
      expect(await seenBy(worker), story.join(' ')).toBe(`${one} ban captcha ${two}`);
  }
});
