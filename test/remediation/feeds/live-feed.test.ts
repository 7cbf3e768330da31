import { expect, onTestFinished, test, vi } from 'vitest';
import { parseAddress } from '../../../src/net/address.js';
import { MemoryCache } from '../../../src/remediation/caches/memory-cache.js';
import { LIVE_DEFAULTS, LiveFeed, MAX_OPEN_QUESTIONS } from '../../../src/remediation/feeds/live-feed.js';
import { createLogger } from '../../../src/text/logger.js';
import { Time } from '../../../src/time/time.js';

const SECOND = 1000;
const HOUR = 3600 * SECOND;
const never = () => new Promise(() => undefined);
const away = () => Promise.reject(new Error('it is away'));

function decision(value, type = 'ban', until = HOUR) {
  const scope = value.includes('/') ? 'Range' : value.includes('.') ? 'Ip' : 'Country';
  return { id: 1, origin: 'cscli', scenario: 'manual', type, scope, value, simulated: false, until };
}

/** The API is a function, and time moves only when the test moves it. */
function scene() {
  vi.useFakeTimers({ now: 0 });
  onTestFinished(() => vi.useRealTimers());
  const clock = { now: () => Time.ofMillis(Date.now()) };
  const stop = new AbortController();
  const self = { asked: [], log: [], answer: async () => [], cache: new MemoryCache(clock), stop };
  const logger = createLogger(
    () => 'info',
    (_, text) => self.log.push(text),
  );
  const find = (query, signal) => {
    self.asked.push(query);
    return self.answer(query, signal);
  };
  const feed = new LiveFeed(
    { address: 'api', find },
    { cache: self.cache, clock, logger, signal: stop.signal },
  );
  const types = async (ip, country = '') =>
    (await feed.groundsAgainst(parseAddress(ip), country)).map(({ type }) => type).join();
  return Object.assign(self, { feed, types });
}

test.for([
  ['a clean answer for a minute', [], 60 * SECOND],
  ['a bad one for two', [decision('192.0.2.1')], 120 * SECOND],
  ['one until its decision ends', [decision('192.0.2.1', 'ban', 5 * SECOND)], 5 * SECOND],
])('it believes %s', async ([, decisions, millis]) => {
  const api = scene();
  api.answer = async () => decisions;
  const first = await api.types('192.0.2.1');
  api.answer = async () => [decision('192.0.2.1', 'mfa')];
  vi.setSystemTime(millis - 1);
  expect(await api.types('::ffff:192.0.2.1')).toBe(first);
  vi.setSystemTime(millis);
  expect(await api.types('192.0.2.1')).toBe('mfa');
  expect(api.asked).toEqual([{ ip: '192.0.2.1' }, { ip: '192.0.2.1' }]);
});

test('lookups at once share one question for each address and country', async () => {
  const api = scene();
  api.answer = async ({ ip }) => (ip ? [decision(ip, 'captcha')] : [decision('FR')]);
  const found = await Promise.all(['192.0.2.1', '192.0.2.1', '192.0.2.2'].map((ip) => api.types(ip, 'FR')));
  expect(found).toEqual(Array(3).fill('captcha,ban'));
  expect(api.asked).toEqual([{ ip: '192.0.2.1' }, { scope: 'country', value: 'FR' }, { ip: '192.0.2.2' }]);
});

test('a lookup gives up on a slow answer, which serves the next', async () => {
  const api = scene();
  api.answer = () => new Promise((resolve) => setTimeout(resolve, SECOND, [decision('192.0.2.1')]));
  const first = api.types('192.0.2.1');
  await vi.advanceTimersByTimeAsync(LIVE_DEFAULTS.waitMillis + 1);
  expect([await first, await api.types('192.0.2.1')]).toEqual(['', '']);
  await vi.advanceTimersByTimeAsync(SECOND);
  expect(await api.types('192.0.2.1')).toBe('ban');
  expect(api.asked).toHaveLength(1);
});

test('while the API is away, known bans hold until they end, on all of a range', async () => {
  const api = scene();
  api.answer = async ({ ip }) => [decision(ip === '192.0.2.1' ? ip : '198.51.100.0/24')];
  await api.types('192.0.2.1');
  await api.types('198.51.100.1');
  api.answer = away;
  const found = () => Promise.all(['192.0.2.1', '198.51.100.2', '192.0.2.2'].map((ip) => api.types(ip)));
  vi.setSystemTime(HOUR - 1);
  expect(await found()).toEqual(['ban', 'ban', '']);
  vi.setSystemTime(HOUR);
  expect(await found()).toEqual(['', '', '']);
  expect(api.log).toEqual(['it is away; the known decisions stay in force']);
});

test('a range that was seen lifted does not come back in an outage', async () => {
  const api = scene();
  api.answer = async () => [decision('198.51.100.0/24')];
  await api.types('198.51.100.1');
  api.answer = async () => [];
  await api.types('198.51.100.2');
  api.answer = away;
  expect(await api.types('198.51.100.3')).toBe('');
});

test('a failing API gets a rest, and no failure is cached as clean', async () => {
  const api = scene();
  api.answer = away;
  for (let i = 0; i < 10; i++) await api.types('192.0.2.1');
  expect(api.asked).toHaveLength(3);
  api.answer = async () => [decision('192.0.2.1')];
  vi.setSystemTime(SECOND);
  expect(await api.types('192.0.2.1')).toBe('ban');
  expect(api.log.at(-1)).toBe('api answers again');
});

test('open questions are limited in number and time, and end with the feed', async () => {
  const api = scene();
  let open = 0;
  api.answer = (_, signal) => {
    open++;
    return new Promise((_, reject) => signal.addEventListener('abort', () => reject(open--)));
  };
  for (let i = 0; i < MAX_OPEN_QUESTIONS + 10; i++) void api.types(`10.0.${i >> 8}.${i & 255}`);
  await vi.advanceTimersByTimeAsync(0);
  expect(open).toBe(MAX_OPEN_QUESTIONS);
  vi.advanceTimersByTime(5 * SECOND);
  await vi.advanceTimersByTimeAsync(2 * SECOND);
  const last = api.types('192.0.2.1');
  await vi.advanceTimersByTimeAsync(1);
  expect(open).toBe(1);
  api.stop.abort();
  expect([await last, open]).toEqual(['', 0]);
});

test.for([
  ['fails', away],
  ['hangs', never],
  ['holds nonsense', async () => '[1e99,["x"]]'],
])('a cache that %s leaves the answer to the API', async ([, behaviour]) => {
  const api = scene();
  Object.assign(api.cache, { get: behaviour, set: behaviour });
  api.answer = async () => [decision('192.0.2.1')];
  const found = api.types('192.0.2.1');
  await vi.advanceTimersByTimeAsync(SECOND);
  expect(await found).toBe('ban');
});
