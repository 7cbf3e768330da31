import { describe, expect, test } from 'vitest';
import type { Call } from '../../../src/remediation/scripts/call.js';
import { MAX_DEL_TRIES } from '../../../src/remediation/scripts/reconciler.js';
import { decisionOn } from '../../decisions/sample-decision.js';
import { addresses } from '../../store/store-rig.js';
import { HOUR, MINUTE, ReconcilerRig, SECOND } from './decision-rig.js';

const [A, B, C] = ['192.0.2.1', '192.0.2.2', '192.0.2.3'];
const never = () => false;

describe('a target', () => {
  test('that is banned, unbanned and banned ends banned, however the calls fall', () => {
    const quick = new ReconcilerRig();
    const first = quick.replica.ban(A);
    expect(quick.calls()).toEqual([`add ${A} 3600`]);
    quick.replica.lift(first);
    expect(quick.calls()).toEqual([`del ${A}`]);
    quick.replica.ban(A);
    expect(quick.calls()).toEqual([`add ${A} 3600`]);

    const slow = new ReconcilerRig();
    const ban = slow.replica.ban(A);
    slow.calls();
    slow.replica.lift(ban);
    const del = slow.reconciler.take() as Call;
    slow.replica.ban(A);
    expect(slow.calls()).toEqual([]);
    slow.reconciler.settle(del, true);
    expect(slow.calls()).toEqual([`add ${A} 3600`]);
  });

  test('keeps a long ban through the end of a short one, and loses it on time without news', () => {
    const rig = new ReconcilerRig();
    rig.replica.ban(A);
    rig.calls();
    rig.replica.ban(A, MINUTE);
    rig.replica.lift(rig.replica.ban(A, 2 * MINUTE));
    expect(rig.wait(2 * HOUR)).toEqual([`3600: del ${A}`]);
    expect(rig.reconciler.size).toBe(0);
  });

  test('gets the time of a longer ban, and that of the shorter again if the longer is deleted', () => {
    const rig = new ReconcilerRig({ cache_retention_duration: '0' });
    rig.replica.ban(A, MINUTE);
    rig.calls();
    const longer = rig.replica.ban(A);
    expect(rig.calls()).toEqual([`add ${A} 3600`]);
    rig.replica.lift(longer);
    expect(rig.wait(HOUR)).toEqual([`0: add ${A} 60`, `60: del ${A}`]);
  });

  test('gets new times once in cache_retention_duration, but before the old time is up', () => {
    const rig = new ReconcilerRig();
    rig.replica.ban(A, MINUTE);
    rig.replica.ban(B, 5 * SECOND);
    rig.calls();
    for (const value of [A, B]) for (const millis of [2 * MINUTE, HOUR]) rig.replica.ban(value, millis);
    expect(rig.wait(MINUTE)).toEqual([`3: add ${B} 3597`, `10: add ${A} 3590`]);
  });

  test('hears of its ban again after the end of its captcha', () => {
    const rig = new ReconcilerRig();
    rig.replica.ban(A);
    rig.replica.ban(A, MINUTE, { type: 'captcha' });
    rig.calls();
    expect(rig.wait(MINUTE)).toEqual([`60: del captcha ${A}`, `60: add ${A} 3540`]);
  });

  test('is one, as an address and as a range of one', () => {
    const rig = new ReconcilerRig();
    rig.replica.ban(`${A}/32`);
    rig.replica.ban(A, MINUTE);
    expect(rig.wait(HOUR)).toEqual([`0: add ${A} 3600`, `3600: del ${A}`]);
  });

  test('on an allowlist is banned only once that lets go of it', () => {
    const rig = new ReconcilerRig();
    rig.replica.allow(A, rig.now + 90 * SECOND);
    rig.replica.ban(A);
    rig.replica.ban('192.0.2.0/24', MINUTE);
    expect(rig.wait(5 * MINUTE)).toEqual([`120: add ${A} 3480`]);
  });

  test('that a script may hold from an earlier run is added or deleted, as things stand', () => {
    const rig = new ReconcilerRig();
    rig.replica.index.add(decisionOn(A, { until: rig.now + HOUR }));
    rig.reconciler.suspect([decisionOn(A, { id: 7 }), decisionOn(B)]);
    expect(rig.calls()).toEqual([`add ${A} 3600`, `del ${B}`]);
  });
});

test.each([
  [{}, [A, B, '198.51.100.0/24']],
  [{ scopes: ['RANGE', 'country', 'username'] }, ['198.51.100.0/24', 'FR', '["x"]']],
  [{ origins: ['lists', 'other'] }, [B]],
  [{ types: ['captcha'] }, [B]],
  [{ scenarios_containing: ['SSH', 'smtp'] }, [A, B]],
  [{ scenarios_containing: ['ssh'], scenarios_not_containing: ['Slow'] }, [A]],
])('the filters %j choose %j, and never a simulated decision', (filters, values) => {
  const { replica, reconciler } = new ReconcilerRig(filters);
  replica.ban(A, HOUR, { scenario: 'weir/ssh-bf' });
  replica.ban(B, HOUR, { scenario: 'SSH-slow', origin: 'lists', type: 'captcha' });
  replica.ban(C, HOUR, { scenario: 'ssh', origin: 'lists', type: 'captcha', simulated: true });
  replica.ban('198.51.100.0/24');
  replica.ban('FR', HOUR, { scope: 'Country' });
  replica.ban('["x"]', HOUR, { scope: 'username' });
  const taken = Array.from({ length: 6 }, () => reconciler.take()?.decision.value ?? []).flat();
  expect(taken.sort()).toEqual(values);
});

describe('a call that fails', () => {
  test('is tried ever less often, while the others go on', () => {
    const rig = new ReconcilerRig();
    rig.replica.ban(A, 2 * HOUR);
    rig.replica.ban(B, MINUTE);
    const calls = rig.wait(20 * MINUTE, ({ decision }) => decision.value === B);
    const times = calls.filter((call) => call.includes(A)).map((call) => Number.parseInt(call, 10));
    expect(times).toEqual([0, 1, 3, 7, 15, 31, 63, 127, 255, 511, 811, 1111]);
    expect(calls.filter((call) => call.includes(B))).toEqual([`0: add ${B} 60`, `60: del ${B}`]);
  });

  test('does not keep another type from the same target', () => {
    const rig = new ReconcilerRig();
    rig.replica.ban(A, HOUR, { type: 'mfa' });
    rig.calls(never);
    rig.replica.ban(A);
    expect(rig.calls()).toEqual([`add ${A} 3600`]);
  });

  test('may have taken effect, so a del follows it at once, which is given up in the end', () => {
    const rig = new ReconcilerRig();
    const ban = rig.replica.ban(A);
    rig.calls(never);
    rig.replica.lift(ban);
    expect(rig.calls(never)).toEqual([`del ${A}`]);
    expect(rig.reconciler.isSettled).toBe(false);
    expect(rig.wait(2 * HOUR, never)).toHaveLength(MAX_DEL_TRIES - 1);
    expect(rig.reconciler).toMatchObject({ isSettled: true, size: 0 });
  });
});

test('a new ban goes before retries, and those before a blocklist', () => {
  const rig = new ReconcilerRig();
  rig.replica.ban(A);
  rig.calls(never);
  rig.replica.ban(B, HOUR, { origin: 'lists' });
  rig.now += SECOND;
  rig.reconciler.advance();
  rig.replica.ban(C);
  expect(rig.calls()).toEqual([`add ${C} 3600`, `add ${A} 3599`, `add ${B} 3599`]);
});

test('memory does not grow with the changes that a stuck script misses, or with bans that end early', () => {
  const rig = new ReconcilerRig({ cache_retention_duration: '0' });
  for (const value of addresses(20_000)) rig.replica.lift(rig.replica.ban(value));
  expect(rig.reconciler.size).toBe(0);

  rig.replica.ban(A, MINUTE);
  for (const value of addresses(5000)) {
    const ban = rig.replica.ban(value);
    rig.calls();
    rig.replica.lift(ban);
    rig.calls();
  }
  expect(rig.reconciler.size).toBeLessThan(1100);
  expect(rig.wait(2 * HOUR)).toEqual([`60: del ${A}`]);
});
