import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DecisionIndex } from '../../src/decisions/decision-index.js';
import { type Decision, networkOfTarget, networkText } from '../../src/model/decision.js';
import { formatAddress } from '../../src/net/address.js';
import { containsNetwork, formatCidr, type Network, networkOf } from '../../src/net/network.js';
import { addresses, networks } from './networks.js';
import { decisionOn } from './sample-decision.js';

const byId = (decisions: Iterable<Decision>): Decision[] => [...decisions].sort((a, b) => a.id - b.id);

const targets = fc.oneof(
  {
    arbitrary: fc
      .tuple(fc.constantFrom('Ip', 'Range'), networks)
      .map(([scope, network]) => ({ scope, value: networkText(scope, network) })),
    weight: 4,
  },
  fc.record({
    scope: fc.constantFrom('Country', 'username'),
    value: fc.constantFrom('FR', '__proto__', '0.0.0.1'),
  }),
);
const details = fc.record({
  type: fc.constantFrom('ban', 'captcha'),
  origin: fc.constantFrom('cscli', 'crowdsec'),
  simulated: fc.boolean(),
  until: fc.nat(4),
});
/** An id keeps its target. Each step removes that decision, or adds it with new details. */
const histories = fc
  .tuple(
    fc.array(targets, { minLength: 20, maxLength: 20 }),
    fc.array(fc.tuple(fc.nat(19), details, fc.nat(2)), { size: 'medium' }),
  )
  .map(([targetOf, steps]) =>
    steps.map(([i, changes, die]) => ({
      decision: decisionOn('', { id: 2 ** 40 + i, ...targetOf[i], ...changes }),
      adds: die > 0,
    })),
  );

function follow(
  history: { decision: Decision; adds: boolean }[],
  index: DecisionIndex,
  model: Map<number, Decision>,
): void {
  for (const { decision, adds } of history) {
    if (adds) {
      index.add(decision);
      model.set(decision.id, decision);
    } else {
      index.remove(decision);
      model.delete(decision.id);
    }
  }
}

function covers(decision: Decision, probe: Network): boolean {
  const network = networkOfTarget(decision);
  return network !== undefined && containsNetwork(network, probe);
}

function groupKey(decision: Decision): string {
  const network = networkOfTarget(decision);
  return network ? formatCidr(network) : decision.value;
}

test('answers as a scan of all its decisions would', () => {
  fc.assert(
    fc.property(histories, networks, addresses, fc.nat(4), (history, range, address, now) => {
      const [index, model] = [new DecisionIndex(), new Map<number, Decision>()];
      follow(history, index, model);
      const all = byId(model.values());
      expect(index.size).toBe(all.length);
      expect(byId(index.covering(range))).toEqual(all.filter((decision) => covers(decision, range)));

      const summary = ({
        type,
        origin,
        scope,
        simulated,
      }: Omit<Decision, 'id' | 'value' | 'until'>): string => `${type} ${origin} ${scope} ${simulated}`;
      const inForce = all.filter((decision) => decision.until > now && covers(decision, networkOf(address)));
      expect(index.groundsAgainst(address, now).map(summary).sort()).toEqual(inForce.map(summary).sort());

      for (const { decision: target } of history.slice(0, 10)) {
        const same = all.filter(({ scope, value }) => scope === target.scope && value === target.value);
        expect(byId(index.on(target))).toEqual(same);
      }

      const groups = [...index.groups()];
      expect(byId(groups.flat())).toEqual(all);
      expect(groups.flatMap((group) => [...new Set(group.map(groupKey))]).sort()).toEqual(
        [...new Set(all.map(groupKey))].sort(),
      );
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('a walk that pauses for changes still gives every decision that they leave alone', () => {
  fc.assert(
    fc.property(histories, (history) => {
      const [index, model] = [new DecisionIndex(), new Map<number, Decision>()];
      const later = history.slice(-5);
      follow(history.slice(0, -5), index, model);
      const untouched = [...model.keys()].filter((id) => !later.some(({ decision }) => decision.id === id));
      const seen: number[] = [];
      for (const group of index.groups()) {
        seen.push(...group.map(({ id }) => id));
        follow(later.splice(0, 1), index, model);
      }
      expect(seen).toEqual(expect.arrayContaining(untouched));
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('keeps ids and ends as it grows', () => {
  const index = new DecisionIndex();
  const many = Array.from({ length: 5000 }, (_, id) =>
    decisionOn(formatAddress([id]), { id, until: 1.7e12 + id }),
  );
  for (const decision of many) index.add(decision);
  expect([...index.groups()].flat()).toEqual(many);
});
