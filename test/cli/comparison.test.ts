import { expect, test } from 'vitest';
import { BanTable, COMPARISON_LIMITS, type Side } from '../../src/cli/compare/ban-table.js';
import { type Comparison, comparisonOf } from '../../src/cli/compare/comparison.js';
import { changePhrases, otherSideText, overflowText } from '../../src/cli/compare/phrases.js';
import { type Alert, bareAlert } from '../../src/model/alert.js';
import type { DecisionRequest } from '../../src/model/decision.js';

const HOUR = 3_600_000;

function ban(value: string, terms: Partial<DecisionRequest> = {}, at = '10:00:00'): Alert {
  const scope = value.includes('/') ? 'Range' : 'Ip';
  const decision = {
    origin: 'crowdsec',
    scenario: 'bf',
    type: 'ban',
    scope,
    value,
    simulated: false,
    durationMillis: 4 * HOUR,
    ...terms,
  };
  return bareAlert('crowdsec', decision.scenario, { scope, value }, `2024-01-02T${at}Z`, [decision]);
}

function compared(alerts: Record<Side, Alert[]>, limits = COMPARISON_LIMITS): Comparison {
  const table = new BanTable(limits);
  for (const side of ['now', 'proposal'] as const) for (const alert of alerts[side]) table.add(side, alert);
  return comparisonOf(table, {} as Comparison['sides']);
}

function told({ differences }: Comparison): string[] {
  return Object.values(differences)
    .flat()
    .map(
      (row) =>
        `${row.change} ${row.value}: ${row.change === 'changed' ? changePhrases(row).join(', ') : otherSideText(row)}`,
    );
}

test('it tells who is newly banned and who no longer is, and by which scenario', () => {
  const comparison = compared({
    now: [ban('192.0.2.1'), ban('192.0.2.2', { scenario: 'old' })],
    proposal: [ban('192.0.2.1'), ban('192.0.2.3', { scenario: 'new' })],
  });
  expect(told(comparison)).toEqual([
    'newly_banned 192.0.2.3: no alert',
    'no_longer_banned 192.0.2.2: no alert',
  ]);
  expect(comparison.unchanged).toBe(1);
  expect(comparison.scenarios).toEqual([
    { scenario: 'new', now: 0, proposal: 1, newly_banned: 1, no_longer_banned: 0 },
    { scenario: 'old', now: 1, proposal: 0, newly_banned: 0, no_longer_banned: 1 },
  ]);
});

test('an alert without an enforced decision is no ban', () => {
  const now = [ban('192.0.2.1'), ban('192.0.2.2'), ban('192.0.2.3')];
  const proposal = [
    ban('192.0.2.1', { simulated: true }),
    { ...ban('192.0.2.2'), decisions: [] },
    ban('192.0.2.3', { durationMillis: 0 }),
    ban('192.0.2.4', { simulated: true }),
    ban('no address'),
  ];
  expect(told(compared({ now, proposal }))).toEqual([
    'no_longer_banned 192.0.2.1: simulated',
    'no_longer_banned 192.0.2.2: no decision',
    'no_longer_banned 192.0.2.3: no decision',
  ]);
});

test.each([
  [ban('192.0.2.1', { durationMillis: HOUR }), 'ban 1h instead of ban 4h'],
  [ban('192.0.2.1', { type: 'captcha' }), 'captcha 4h instead of ban 4h'],
  [ban('192.0.2.1', { scenario: 'scan' }), 'also by scan, no longer by bf'],
  [ban('192.0.2.1', {}, '09:58:30'), 'starts 1m30s earlier, ends 1m30s earlier'],
])('it says how a ban on both sides differs: %#', (proposed, phrase) => {
  expect(told(compared({ now: [ban('192.0.2.1')], proposal: [proposed] }))).toEqual([
    `changed 192.0.2.1: ${phrase}`,
  ]);
});

test('an address in a banned range is banned', () => {
  const [narrow, wide] = [
    [ban('192.0.2.1'), ban('2001:db8::1')],
    [ban('192.0.2.0/24'), ban('2001:DB8::/64')],
  ];
  expect(told(compared({ now: narrow, proposal: wide }))).toEqual([
    'newly_banned 192.0.2.0/24: 1 banned within it',
    'newly_banned 2001:db8::/64: 1 banned within it',
    'changed 192.0.2.1: as part of 192.0.2.0/24',
    'changed 2001:db8::1: as part of 2001:db8::/64',
  ]);
  expect(told(compared({ now: wide, proposal: narrow }))).toContain(
    'changed 192.0.2.1: not as part of 192.0.2.0/24',
  );
});

test('two spellings are one target', () => {
  expect(compared({ now: [ban('192.0.2.1/32')], proposal: [ban('::ffff:192.0.2.1')] }).unchanged).toBe(1);
});

test('a full table leaves a target out on both sides, and says so', () => {
  const alerts = [1, 2, 3].map((host) => ban(`192.0.2.${host}`));
  const comparison = compared(
    { now: alerts, proposal: alerts.toReversed() },
    { ...COMPARISON_LIMITS, addresses: 2 },
  );
  expect(told(comparison)).toEqual([]);
  expect(overflowText(comparison)).toContain('leaves out 1 decision of now and 1 of the proposal');
});
