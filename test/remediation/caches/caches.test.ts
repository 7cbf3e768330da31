import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { MAX_KEPT_MILLIS, MAX_VALUE_BYTES } from '../../../src/remediation/caches/cache.js';
import { DiskCache } from '../../../src/remediation/caches/disk-cache.js';
import { openCache } from '../../../src/remediation/caches/kinds.js';
import { MAX_MEMORY_BYTES } from '../../../src/remediation/caches/memory-cache.js';
import { REQUEST_MILLIS, REST_MILLIS } from '../../../src/remediation/caches/server-link.js';
import { Time } from '../../../src/time/time.js';
import { scratchFolder } from '../../support/scratch.js';
import { cachePlace, PATIENCE, SHARED_KINDS } from './cache-places.js';

const HOUR = 3_600_000;

async function scene(context, type, ...flags) {
  const place = await cachePlace(context, type, ...flags);
  const time = { now: Date.now() };
  const clock = { now: () => Time.ofMillis(time.now) };
  async function open(options = {}) {
    const cache = await openCache({ namespace: 'weir', ...place.options, ...options }, clock);
    onTestFinished(() => cache.close());
    return cache;
  }
  return { place, time, clock, open, cache: await open() };
}

describe.for(['memory', ...SHARED_KINDS])('a cache in %s', (type) => {
  test('gives back any text as it was set, until it is deleted or cleared', async (context) => {
    const { cache } = await scene(context, type);
    const entries = Object.entries({
      'ip:2001:db8::1': 'é😀\r\nEND\r\n',
      '../up': 'x'.repeat(MAX_VALUE_BYTES),
      '%2F': '',
      '/': '0',
    });
    const held = () => Promise.all(entries.map(([key]) => cache.get(key)));
    await cache.set('/', 'replaced', HOUR);
    await Promise.all(entries.map(([key, value]) => cache.set(key, value, MAX_KEPT_MILLIS)));
    expect(await held()).toEqual(entries.map(([, value]) => value));
    for (const _ of ['there', 'not there']) await cache.delete('../up');
    expect(await held()).toEqual([entries[0][1], undefined, '', '0']);
    await cache.clear();
    expect(await held()).toEqual(entries.map(() => undefined));
  });

  test('lets one of many add a key, and one again when that has run out', async (context) => {
    const { cache, time } = await scene(context, type);
    const winners = async (key) => {
      const names = [...'abcdefghij'];
      const results = await Promise.all(names.map((name) => cache.add(key, name, HOUR)));
      return names.filter((_, i) => results[i]);
    };
    expect(await winners('new')).toEqual([await cache.get('new')]);
    await cache.set('old', 'brief', 0.5);
    time.now += 10;
    await expect.poll(() => cache.get('old'), PATIENCE).toBeUndefined();
    expect(await winners('old')).toEqual([await cache.get('old')]);
  });

  test('prunes only what has run out', async (context) => {
    const { cache, time } = await scene(context, type);
    await cache.set('brief', '1', 10);
    await cache.set('long', '2', HOUR);
    time.now += 20;
    expect(await cache.prune()).toBe(['memory', 'disk'].includes(type) ? 1 : 0);
    expect(await cache.get('long')).toBe('2');
  });
});

describe.for(SHARED_KINDS)('a shared cache in %s', (type) => {
  test('is seen and cleared by all in its namespace, and by no other', async (context) => {
    const { cache, open } = await scene(context, type);
    const [same, other] = [await open(), await open({ namespace: 'weir2' })];
    await Promise.all([cache.set('key', 'ours', HOUR), other.set('key', 'theirs', HOUR)]);
    expect(await same.get('key')).toBe('ours');
    await same.clear();
    expect([await cache.get('key'), await other.get('key')]).toEqual([undefined, 'theirs']);
  });

  test('fails while it is away, and works again after', async (context) => {
    const { cache, place, time } = await scene(context, type);
    await cache.set('key', 'before', HOUR);
    await place.stop();
    await expect(cache.get('key')).rejects.toThrow(
      /^cannot use (the cache in|Redis at|Memcached at) \S+: \w/,
    );
    await place.start();
    time.now += REST_MILLIS;
    expect(await cache.add('key', 'after', HOUR)).toBe(true);
  });
});

test.for(['redis', 'memcached'])('%s that hangs is given up on', async (type, context) => {
  const { cache, place, time } = await scene(context, type);
  await cache.set('a', '1', HOUR);
  await cache.set('b', '2', HOUR);
  await place.freeze();
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  const stuck = cache.get('a').catch(({ message }) => message);
  await vi.advanceTimersByTimeAsync(REQUEST_MILLIS);
  expect(await stuck).toContain('no answer in 5 s');
  await expect(cache.get('b')).rejects.toThrow('no answer in 5 s');
  vi.useRealTimers();
  place.thaw();
  time.now += REST_MILLIS;
  expect(await cache.get('b')).toBe('2');
});

test('Redis takes a password, and a wrong one is not repeated', async (context) => {
  const { open, place } = await scene(context, 'redis', '--requirepass', 'p@ss');
  const withPassword = (password) => open({ url: `${place.options.url.replace('//', `//:${password}@`)}/2` });
  expect(await (await withPassword('p%40ss')).add('key', '1', HOUR)).toBe(true);
  await expect((await withPassword('hunter2')).get('key')).rejects.toThrow(/^(?!.*hunter2).*WRONGPASS/);
});

test('memory is bounded', async (context) => {
  const { cache } = await scene(context, 'memory');
  const value = 'x'.repeat(MAX_VALUE_BYTES);
  for (let i = 0; i <= MAX_MEMORY_BYTES / MAX_VALUE_BYTES; i++) await cache.set(`${i}`, value, HOUR);
  expect([await cache.get('0'), (await cache.get('2'))?.length]).toEqual([undefined, MAX_VALUE_BYTES]);
});

test('a folder is private and bounded, keeps the longest entries, and leaves other files', async (context) => {
  const { clock } = await scene(context, 'memory');
  const folder = join(scratchFolder(), 'new');
  const cache = new DiskCache(folder, clock, 10);
  await cache.set('ban', '1', 2 * HOUR);
  writeFileSync(join(folder, 'notes'), '');
  for (let i = 0; i < 30; i++) await cache.set(`clean${i}`, '1', HOUR);
  const sizeAfterWrite = () => cache.set('clean0', '1', HOUR + 1000).then(() => readdirSync(folder).length);
  await expect.poll(sizeAfterWrite, PATIENCE).toBeLessThanOrEqual(12);
  expect(await cache.get('ban')).toBe('1');
  await cache.clear();
  expect([readdirSync(folder), statSync(folder).mode & 0o777]).toEqual([['notes'], 0o700]);
});
