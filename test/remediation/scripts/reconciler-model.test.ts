import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Decision } from '../../../src/model/decision.js';
import type { Call } from '../../../src/remediation/scripts/call.js';
import { HOUR, MINUTE, ReconcilerRig, SECOND } from './decision-rig.js';

const ALLOWLISTED = '198.51.100.7';
const RUNS = { seed: 7, numRuns: 400 };

const step = (...acts: string[]) =>
  fc.record({
    act: fc.constantFrom(...acts),
    value: fc.constantFrom('192.0.2.1', '192.0.2.1/32', '192.0.2.0/24', '2001:db8::1', ALLOWLISTED),
    type: fc.constantFrom('ban', 'ban', 'captcha'),
    origin: fc.constantFrom('cscli', 'lists'),
    simulated: fc.constantFrom(false, false, false, true),
    span: fc.constantFrom(5 * SECOND, 15 * SECOND, MINUTE, 3 * MINUTE),
    pick: fc.nat(),
    outcome: fc.constantFrom('succeeds', 'succeeds', 'fails', 'fails after acting'),
  });
type Step = ReturnType<typeof step> extends fc.Arbitrary<infer T> ? T : never;

const keyOf = ({ value, type }: Decision): string => `${value.replace('/32', '')} ${type}`;

/** The decisions as a plain list, and two scripts that hear the same calls. */
class Model extends ReconcilerRig {
  decisions: Decision[] = [];
  /** Of a script that tells types apart and sets timeouts. */
  readonly timeouts = new Map<string, number>();
  /** Of one that looks only at the action and the value. */
  readonly blocked = new Set<string>();

  constructor() {
    super();
    this.replica.allow(ALLOWLISTED);
  }

  /** When each value and type that ought to be enforced ends. */
  get truth(): Map<string, number> {
    const inForce = this.decisions.filter(
      ({ until, simulated, value }) => until > this.now && !simulated && value !== ALLOWLISTED,
    );
    return new Map(inForce.sort((a, b) => a.until - b.until).map((one) => [keyOf(one), one.until]));
  }

  change({ act, value, type, origin, simulated, span, pick }: Step): void {
    if (act === 'ban') this.decisions.push(this.replica.ban(value, span, { type, origin, simulated }));
    if (act === 'lift')
      for (const decision of this.decisions.splice(pick % this.decisions.length, 1))
        this.replica.lift(decision);
  }

  /** A call is true when it is made. */
  check({ action, decision }: Call): void {
    expect(decision.value).not.toBe(ALLOWLISTED);
    expect(this.truth.get(keyOf(decision))).toBe(action === 'add' ? decision.until : undefined);
  }

  hear({ action, decision }: Call): void {
    if (action === 'add') this.timeouts.set(keyOf(decision), decision.until);
    else this.timeouts.delete(keyOf(decision));
    this.blocked[action === 'add' ? 'add' : 'delete'](decision.value);
  }

  readonly obey = (call: Call): boolean => {
    this.check(call);
    this.hear(call);
    return true;
  };

  expectSameBans(): void {
    const keys = [...this.truth.keys()];
    expect(new Set(this.timeouts.keys())).toEqual(new Set(keys));
    expect([...this.timeouts.values()].filter((until) => until <= this.now)).toEqual([]);
    expect(this.blocked).toEqual(new Set(keys.map((key) => key.split(' ')[0])));
  }
}

test('a script that keeps up holds just what is in force, at every moment', () => {
  fc.assert(
    fc.property(fc.array(step('ban', 'ban', 'lift', 'wait'), { maxLength: 40, size: 'max' }), (steps) => {
      const model = new Model();
      for (const one of steps) {
        model.change(one);
        model.wait(one.act === 'wait' ? one.span : 0, model.obey);
        model.expectSameBans();
      }
    }),
    RUNS,
  );
});

test('one that lags, fails and restarts holds it in the end', () => {
  const acts = [
    'ban',
    'ban',
    'ban',
    'lift',
    'wait',
    'begin',
    'begin',
    'begin',
    'end',
    'end',
    'end',
    'restart',
  ];
  fc.assert(
    fc.property(fc.array(step(...acts), { maxLength: 80, size: 'max' }), (steps) => {
      const model = new Model();
      const { reconciler } = model;
      const running: Call[] = [];
      const end = (call: Call, outcome: string): void => {
        if (outcome !== 'fails') model.hear(call);
        reconciler.settle(call, outcome === 'succeeds');
      };
      for (const one of steps) {
        const { act, span, pick, outcome } = one;
        model.change({ ...one, span: pick % 2 ? span : span + HOUR });
        if (act === 'wait') model.now += span;
        reconciler.advance();
        const call = act === 'begin' ? reconciler.take() : undefined;
        if (call) {
          model.check(call);
          expect(running.map(({ decision }) => decision.value)).not.toContain(call.decision.value);
          running.push(call);
        }
        if (act === 'end') for (const call of running.splice(pick % running.length, 1)) end(call, outcome);
        if (act !== 'restart') continue;
        for (const call of running.splice(0)) end(call, 'fails');
        // Its state may have been in its memory, or in the kernel.
        if (pick % 2) for (const state of [model.timeouts, model.blocked]) state.clear();
        reconciler.doubtAll();
      }
      for (const call of running) end(call, 'fails after acting');
      model.wait(5 * MINUTE, model.obey);
      model.expectSameBans();
      expect(model.timeouts).toEqual(model.truth);
      expect(reconciler.isSettled).toBe(true);
      model.wait(2 * HOUR, model.obey);
      expect([model.timeouts.size, model.blocked.size, reconciler.size]).toEqual([0, 0, 0]);
    }),
    RUNS,
  );
});
