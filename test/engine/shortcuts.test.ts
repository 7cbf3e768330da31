import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Examiner } from '../../src/engine/examiner.js';
import { outcomeOf, PAIRS_PARSER, RuleRig } from '../support/rule-rig.js';

const WORDS = ['a', 'ab', 'B', 'bab', 'K', 's', '%61', 'é'];
const word = fc.constantFrom(...WORDS);
const quoted = fc.oneof({ weight: 8, arbitrary: word }, fc.constant('')).map((text) => `'${text}'`);
const filled = (forms, ...parts) =>
  fc
    .tuple(fc.constantFrom(...forms), ...parts)
    .map(([form, ...values]) => form.replace(/\$(\d)/g, (_, i) => values[i]));

const field = fc.constantFrom('x', 'y', 'z');
const subject = filled(
  [
    'evt.Meta.$0',
    'evt.Meta.$0',
    'evt.Meta.$0',
    'Upper(evt.Meta.$0)',
    'Lower(PathUnescape(evt.Meta.$0))',
    'evt.Unmarshaled.pairs.$0',
    'evt.Unmarshaled.$0',
    'evt.Unmarshaled.none.$0',
    "evt.GetMeta('$0')",
  ],
  field,
);
const constant = filled(['$0', '$0', 'Upper($0)', 'Lower($0)'], quoted);
const operator = fc.constantFrom(
  '==',
  '==',
  '!=',
  'contains',
  'contains',
  'startsWith',
  'endsWith',
  'matches',
);
const list = fc.oneof(
  fc.constantFrom("File('words.txt')", "File('absent.txt')", "['a', 1]", "['a', '(']"),
  fc.array(quoted, { maxLength: 6 }).map((items) => `[${items}]`),
);
const comparison = fc.oneof(
  { weight: 6, arbitrary: filled(['$0 $1 $2'], subject, operator, constant) },
  filled(['$1 == $0', "$0 matches '(?i)^(ab|k)+$'", "$0 matches 'a.?b|s'"], subject, constant),
  filled(['$0 in $1', '$0 not in $1'], subject, list),
  {
    weight: 2,
    arbitrary: filled(
      ['any($0, {$1 $2 #})', 'any($0, {$1 $2 Upper(#)})', 'any($0, {# $2 $1})', 'all($0, {$1 $2 #})'],
      list,
      subject,
      operator,
    ),
  },
  filled(['(let held = $0; held $1 $2)'], subject, operator, constant),
  filled(["evt.SetMeta('$0', $1)"], field, quoted),
);
const { filter } = fc.letrec((tie) => ({
  filter: fc.oneof(
    { maxDepth: 3, depthSize: 'large' },
    comparison,
    filled(
      ['$0 && $1', '$0 && $1', '($0 || $1)', '!($0) && $1', '($0 ? $1 : false)'],
      tie('filter'),
      tie('filter'),
    ),
  ),
}));
const value = fc
  .array(fc.oneof(word, fc.constantFrom('\u212a', '\u017f')), { minLength: 1, maxLength: 2 })
  .map((parts) => parts.join(''));
const line = filled(['x=$0 y=$1 z=$2', 'x=$0 y=$1'], value, value, value);

function filesOf(nodeFilters, scenarioFilters) {
  const documents = (items) => items.map((item) => JSON.stringify(item)).join('\n---\n');
  const nodes = [...nodeFilters, 'true'].map((source, i) => ({
    name: `node${i}`,
    filter: source,
    whitelist:
      i === 5
        ? {
            reason: 'r',
            expression: scenarioFilters.slice(0, 4).map((test) => `${test} && evt.Meta.y == 'a'`),
          }
        : undefined,
    statics: [
      { meta: 'xyz'[i % 3], value: WORDS[i % WORDS.length] },
      { parsed: `node${i}`, value: 'ran' },
    ].slice(i % 4 ? 1 : 0),
  }));
  const data = [{ dest_file: 'words.txt', type: 'string' }];
  return {
    ...PAIRS_PARSER,
    'parsers/s00-raw/z.yaml': documents([
      { name: 'onward', onsuccess: 'next_stage', statics: [{ parsed: 'a', value: 'b' }] },
    ]),
    'parsers/s01-parse/nodes.yaml': documents(nodes),
    'scenarios/all.yaml': documents(
      scenarioFilters.map((source, i) => ({ name: `s${i}`, type: 'trigger', filter: source, data })),
    ),
    'words.txt': 'bab\nK\nss\naa\né\n%61',
  };
}

test('rules do the same with every shortcut as they do run one by one, as written', {
  timeout: 300_000,
}, () => {
  const seen = { filters: 0, run: 0, matches: 0 };
  const many = (item, count) => fc.array(item, { minLength: count, maxLength: count });
  const property = fc.property(
    many(filter, 8),
    many(filter, 24),
    many(line, 40),
    (nodes, scenarios, lines) => {
      const [quick, plain] = [false, true].map(
        (isPlain) => new RuleRig(filesOf(nodes, scenarios), { isPlain }),
      );
      expect(quick.faults).toEqual(plain.faults);
      for (const text of lines) {
        const [found, expected] = [quick, plain].map((rig) =>
          new Examiner(rig.rules).examineOnce(rig.line(text)),
        );
        expect(outcomeOf(found)).toEqual(outcomeOf(expected));
        seen.filters += quick.rules.scenarios.length;
        seen.run += quick.rules.dispatch().candidates(found.event).length;
        seen.matches += found.matches.length;
      }
    },
  );
  fc.assert(property, { seed: 7, numRuns: 100, endOnFailure: true });
  expect(seen.matches).toBeGreaterThan(seen.filters / 20);
  expect(seen.run).toBeLessThan(seen.filters * 0.95);
});
