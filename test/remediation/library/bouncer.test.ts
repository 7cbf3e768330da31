import { describe, expect, test } from 'vitest';
import { cachePlace, PATIENCE, SHARED_KINDS } from '../caches/cache-places.js';
import { FRENCH, HOUR, SECOND, scene } from './library-rig.js';

const ARRANGEMENTS = ['stream', 'live'].flatMap((mode) =>
  ['memory', ...SHARED_KINDS].map((type) => [mode, type]),
);

describe.for(ARRANGEMENTS)('in %s mode with a cache in %s', ([mode, type]) => {
  async function arranged(context) {
    const { options: cache } = await cachePlace(context, type);
    const world = await scene();
    await world.ban('192.0.2.1', { type: 'captcha' });
    await world.ban('192.0.2.0/28', { origin: 'lists', scenario: 'scanners', duration: '1h' });
    await world.ban('2001:db8:1::/48');
    await world.ban('FR', { scope: 'Country', type: 'mfa' });
    return { ...world, bouncer: await world.bouncer({ cache, stream_mode: mode === 'stream' }) };
  }

  test('the heaviest of address, range and country wins, until it runs out', async (context) => {
    const { bouncer, api, log } = await arranged(context);
    expect(await bouncer.check('::ffff:192.0.2.1')).toEqual({
      remediation: 'ban',
      origin: 'lists:scanners',
      country: '',
    });
    expect(await bouncer.check(FRENCH)).toEqual({ remediation: 'mfa', origin: 'cscli', country: 'FR' });
    expect(await bouncer.says('2001:DB8:1:ffff::1', '2001:db8:2::1', 'fe80::1%eth0')).toBe('ban allow allow');
    api.now += HOUR;
    expect(await bouncer.says('192.0.2.1', '192.0.2.2')).toBe('captcha allow');
    expect(bouncer.counts()).toEqual([
      { origin: 'lists:scanners', remediation: 'ban', count: 1 },
      { origin: 'cscli', remediation: 'mfa', count: 1 },
      { origin: 'cscli', remediation: 'ban', count: 1 },
      { origin: 'cscli', remediation: 'captcha', count: 1 },
      { origin: 'clean', remediation: 'allow', count: 3 },
    ]);
    expect(log).toEqual([]);
  });

  test('what is known holds while the API is away, unless it is cleared', async (context) => {
    const { bouncer, api, setAway, lift } = await arranged(context);
    const found = () => bouncer.says('192.0.2.1', '2001:db8:1::1', FRENCH);
    await found();
    setAway(true);
    api.now += HOUR / 2;
    await bouncer.refresh().catch(() => undefined);
    expect(await found()).toBe('ban ban mfa');
    await bouncer.clear();
    expect(await found()).toBe('allow allow allow');
    await lift('FR');
    setAway(false);
    api.now += SECOND;
    await bouncer.refresh();
    expect(await found()).toBe('ban ban allow');
  });
});

test('refresh and prune count what they did', async () => {
  const { bouncer, ban, lift, api, pulls } = await scene();
  await ban('192.0.2.1');
  const own = await bouncer();
  await ban('192.0.2.2', { duration: '1h' });
  await ban('192.0.2.3');
  await lift('192.0.2.1');
  expect(await own.refresh()).toEqual({ added: 2, deleted: 1 });
  expect(pulls()).toEqual(['all', 'changes']);
  api.now += HOUR;
  expect([await own.prune(), await own.prune()]).toEqual([1, 0]);
});

test('it follows the API by itself, and tells of an outage once', async () => {
  const { bouncer, ban, api, setAway, log, front } = await scene();
  setAway(true);
  await expect(bouncer()).rejects.toThrow(`cannot use the API at ${front.url}/: it answered 503`);
  const own = await bouncer({ update_frequency: '10ms', retry_initial_connect: true });
  const later = (look) =>
    expect.poll(() => {
      api.now += SECOND;
      return look();
    }, PATIENCE);
  await later(() => front.requests.length).toBeGreaterThan(4);
  await ban('192.0.2.1');
  setAway(false);
  await later(() => own.says('192.0.2.1')).toBe('ban');
  await later(() => log).toEqual([expect.stringContaining('503'), expect.stringContaining('in step with')]);
});

test('in live mode answers are shared, and believed for their durations', async (context) => {
  const { options: cache } = await cachePlace(context, 'redis');
  const { bouncer, ban, lift, api } = await scene();
  const options = { cache, stream_mode: false, clean_ip_cache_duration: '5s', bad_ip_cache_duration: '9s' };
  await ban('192.0.2.1');
  const first = await bouncer(options);
  await first.says('192.0.2.1', '192.0.2.2');
  await first.close();
  await lift('192.0.2.1');
  await ban('192.0.2.2');
  const second = await bouncer(options);
  const seen = [];
  for (const _ of [4, 8, 12]) {
    api.now += 4 * SECOND;
    seen.push(await second.says('192.0.2.1', '192.0.2.2'));
  }
  expect(seen).toEqual(['ban allow', 'ban ban', 'allow ban']);
});

test('the order, the fallback and the level decide what a decision leads to', async () => {
  const { bouncer, ban } = await scene();
  await ban('192.0.2.1');
  await ban('192.0.2.1', { type: 'captcha' });
  await ban('192.0.2.2', { type: 'mfa', origin: 'crowdsec' });
  const heavy = { remediation_weights: { mfa: 30 } };
  for (const [options, expected] of [
    [{}, 'ban mfa'],
    [{ ordered_remediations: ['captcha', 'ban'] }, 'captcha allow'],
    [{ ordered_remediations: ['ban', 'captcha', 'bypass'], fallback_remediation: 'captcha' }, 'ban captcha'],
    [heavy, 'ban mfa'],
    [{ ...heavy, bouncing_level: 'normal_bouncing' }, 'ban ban'],
    [{ bouncing_level: 'flex_bouncing' }, 'captcha mfa'],
    [{ ordered_remediations: ['ban'], bouncing_level: 'flex_bouncing' }, 'captcha allow'],
    [{ bouncing_level: 'bouncing_disabled' }, 'allow allow'],
    [{ origins: ['crowdsec'] }, 'allow mfa'],
    [{ origins: ['crowdsec'], stream_mode: false }, 'allow mfa'],
  ])
    expect(await (await bouncer(options)).says('192.0.2.1', '192.0.2.2'), JSON.stringify(options)).toBe(
      expected,
    );
  expect(await (await bouncer({ bouncing_level: 'bouncing_disabled' })).check('192.0.2.1')).toMatchObject({
    origin: 'cscli',
  });
});

test('it refuses what is not an address, and closing ends a pull', async () => {
  const { bouncer, front } = await scene();
  const own = await bouncer();
  for (const bad of ['example.com', '192.0.2.0/24', '192.0.2.1%x', '', undefined, 7])
    await expect(own.check(bad)).rejects.toThrow('is not an IP address');
  front.answer = () => void own.close();
  await expect(own.refresh()).rejects.toThrow('aborted');
  await expect(own.clear()).rejects.toThrow('the bouncer is closed');
});
