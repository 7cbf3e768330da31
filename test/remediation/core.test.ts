import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DecisionIndex } from '../../src/decisions/decision-index.js';
import { AllowlistIndex } from '../../src/model/allowlist.js';
import { parseAddress } from '../../src/net/address.js';
import { countriesIn } from '../../src/remediation/countries.js';
import { MAX_COUNTED_PAIRS, OriginCounts } from '../../src/remediation/origin-counts.js';
import { Ranking } from '../../src/remediation/ranking.js';
import { createLogger } from '../../src/text/logger.js';
import { Time } from '../../src/time/time.js';
import { decisionOn } from '../decisions/sample-decision.js';
import { buildMmdb } from '../support/mmdb.js';
import { scratchFolder } from '../support/scratch.js';
import { coreOver } from './sample-core.js';

const CLIENT = '203.0.113.9';
const address = parseAddress(CLIENT);
const inFrance = (terms) => ({ ...decisionOn(CLIENT, terms), scope: 'Country', value: 'FR' });

function judge(decisions, more = {}) {
  const index = new DecisionIndex();
  for (const [id, decision] of decisions.entries()) index.add({ ...decision, id });
  return coreOver({ index, ...more }, { now: () => Time.ofMillis(1000) }, {}, () => 'FR').judge(address);
}

test('decisions on the address, its range and its country are pooled', () => {
  const own = decisionOn(CLIENT, { type: 'mfa', origin: 'cscli' });
  const range = decisionOn('203.0.0.0/8', { type: 'captcha', origin: 'lists', scenario: 'tor' });
  expect(judge([])).toEqual({ remediation: 'allow', origin: 'clean', country: 'FR' });
  expect(judge([own])).toMatchObject({ remediation: 'mfa', origin: 'cscli' });
  expect(judge([own, range])).toMatchObject({ remediation: 'captcha', origin: 'lists:tor' });
  expect(judge([own, range, inFrance({ type: 'ban' })]).remediation).toBe('ban');
  expect(judge([inFrance({ until: 1000 }), { ...inFrance(), scope: 'username' }]).remediation).toBe('allow');
});

test('an allowlist spares an address in a banned country', () => {
  const allowlistIndex = new AllowlistIndex([{ name: 'office', items: [{ value: CLIENT, comment: '' }] }]);
  expect(judge([inFrance()], { allowlistIndex }).remediation).toBe('allow');
});

test.for([
  [{}, ['zebra', 'mfa'], 'mfa'],
  [{}, ['BAN', 'captcha'], 'ban'],
  [{}, ['allow', 'MFA'], 'MFA'],
  [{ remediation_weights: { allow: 30 } }, ['allow', 'ban'], 'allow'],
  [{ remediation_weights: { allow: 30 } }, ['ban'], 'ban'],
  [{ remediation_weights: { abort: 0 } }, ['abort'], 'allow'],
  [{ fallback_remediation: 'captcha' }, ['mfa'], 'captcha'],
  [{ ordered_remediations: ['captcha', 'ban'] }, ['ban', 'captcha'], 'captcha'],
  [{ ordered_remediations: ['bypass', 'ban'] }, ['bypass', 'ban'], 'ban'],
  [{ ordered_remediations: ['ban'] }, ['captcha'], 'allow'],
  [{ ordered_remediations: ['ban', 'captcha'], fallback_remediation: 'ban' }, ['mfa', 'captcha'], 'ban'],
  [{ ordered_remediations: ['ban', 'captcha'], remediation_weights: { mfa: 15 } }, ['mfa', 'captcha'], 'mfa'],
])('with %j, %j comes to %s in either order', ([settings, types, expected]) => {
  const pool = types.map((type) => decisionOn(CLIENT, { type }));
  expect(new Ranking(settings).rule(pool).remediation).toBe(expected);
  expect(new Ranking(settings).rule(pool.toReversed()).remediation).toBe(expected);
});

test('counts by origin are bounded', () => {
  const counts = new OriginCounts();
  for (let i = 0; i < MAX_COUNTED_PAIRS + 5; i++) counts.add({ origin: `o${i}`, remediation: 'ban' });
  counts.add({ origin: 'o0', remediation: 'ban' });
  expect(counts.list()).toHaveLength(MAX_COUNTED_PAIRS + 1);
  expect([counts.list()[0].count, counts.list().at(-1).count]).toEqual([2, 5]);
});

test('a country database may appear later, and a damaged one replaces nothing', async () => {
  const path = join(scratchFolder(), 'country.mmdb');
  const log = [];
  let now = 0;
  const logger = createLogger(
    () => 'info',
    (_, text) => log.push(text),
  );
  const lookUp = countriesIn(path, { now: () => Time.ofMillis(now) }, logger);
  const install = (bytes) => {
    writeFileSync(`${path}.new`, bytes);
    renameSync(`${path}.new`, path);
    now += 60_000;
  };
  expect([lookUp(address), log.length]).toEqual(['', 1]);
  install(buildMmdb('GeoLite2-Country', { '203.0.113.0/24': { registered_country: { iso_code: 'FR' } } }));
  await expect.poll(() => lookUp(address)).toBe('FR');
  install('junk');
  lookUp(address);
  await expect.poll(() => log[1]).toContain('the old copy stays in use');
  expect(lookUp(address)).toBe('FR');
});
