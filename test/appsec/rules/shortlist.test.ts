import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MAX_FIELDS } from '../../../src/appsec/request/fields.js';
import { ParsedRequest } from '../../../src/appsec/request/request.js';
import type { RuleBook } from '../../../src/appsec/rules/rule-book.js';
import { Shortlist } from '../../../src/appsec/rules/shortlist.js';
import { TRANSFORMS } from '../../../src/appsec/rules/transforms.js';
import { VARIABLES } from '../../../src/appsec/rules/variables.js';
import { requires } from '../../support/requirements.js';
import { derivedRequest, type Node, waysOf } from './derived-requests.js';
import {
  FORM,
  HAS_HUB,
  hubBook,
  hubDocuments,
  inspect,
  JSON_TYPE,
  requestOf,
  type Sketch,
  secLangBook,
} from './rules-rig.js';

/** Gives how many rules matched. */
function expectSameResult(book: RuleBook, sketch: Sketch): number {
  const [quick, plain] = [false, true].map((triesEveryRule) => {
    const { matches, denial, overrun, subject } = inspect(book, sketch, { triesEveryRule });
    const found = matches.map(({ rule, evidence }) => [rule.id, evidence]);
    return { found, denial: denial?.rule.id, overrun, processor: subject.processor };
  });
  expect(quick).toEqual(plain);
  return plain?.found.length ?? 0;
}

const textOf = (pieces: string[], maxLength: number): fc.Arbitrary<string> =>
  fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength }).map((parts) => parts.join(''));
const WORDS = ['a', 'b', 'ab', 'A', 'k', 's', 'i', 'é', 'É', '/', '.', '1'];
const value = textOf(
  [...WORDS, ...'%61 %2561 %41 %u0061 %ff %c3 + YWI= 6162 &#97; \\x61 ../ /* K ſ İ ı'.split(' '), ' '],
  4,
);
const pairs = fc.array(fc.tuple(value, value), { maxLength: 3 });
const written = (list: string[][], separator: string): string =>
  list.map((pair) => pair.join('=')).join(separator);
const request = fc.tuple(value, pairs, pairs, pairs, pairs, fc.boolean()).map(
  ([path, query, headers, cookies, body, hasBody]): Sketch => ({
    uri: `/${path}?${written(query, '&')}`,
    headers: [...headers.flat(), 'Cookie', written(cookies, ';')],
    ...(hasBody ? { type: FORM, body: written(body, '&') } : {}),
  }),
);

const selector = fc
  .tuple(
    fc.constantFrom(...VARIABLES),
    fc.constantFrom('', '', '', ':a', ':K', ':é', ':/ab?/', ':/(?i)s|k/'),
    fc.nat(9),
  )
  .map(
    ([[name, { isCollection }], key, dice]) =>
      `${dice === 0 ? '&' : ''}${name}${isCollection && name !== 'XML' ? key : ''}`,
  );
const operator = fc.oneof(
  fc.tuple(
    fc.constantFrom('contains', 'streq', 'beginsWith', 'endsWith', '!contains', 'pm'),
    textOf(WORDS, 2),
  ),
  fc.tuple(
    fc.constant('rx'),
    textOf([...WORDS, '(?i)', '(?:a|k)', 'b?', 's+', '^', '$', '\\xff', '[aA]'], 3),
  ),
);
const transforms = fc.array(
  fc.oneof(fc.constantFrom('lowercase', 'uppercase', 'urldecode'), fc.constantFrom(...TRANSFORMS.keys())),
  { maxLength: 3 },
);
const link = fc.tuple(fc.array(selector, { minLength: 1, maxLength: 2 }), operator, transforms);
const rule = fc.tuple(
  fc.array(link, { minLength: 1, maxLength: 2 }),
  fc.constantFrom(1, 2, 2, 5),
  fc.nat(19),
);

test('random rules give the same result as when each is tried', () => {
  let matches = 0;
  fc.assert(
    fc.property(
      fc.array(rule, { minLength: 10, maxLength: 20 }),
      fc.array(request, { minLength: 20, maxLength: 20 }),
      (rules, requests) => {
        const lines = rules.flatMap(([links, phase, dice], id) =>
          links.map(([selectors, [name, argument], steps], i) => {
            const actions = [
              ...(i === 0 ? [`id:${id + 1}`, `phase:${phase}`, 'msg:m', dice === 0 ? 'deny' : 'pass'] : []),
              ...(i + 1 < links.length ? ['chain'] : []),
              ...steps.map((step) => `t:${step}`),
            ];
            return `SecRule ${selectors.join('|')} "${name.replace(/^!?/, '$&@')} ${argument}" "${actions.join()}"`;
          }),
        );
        const book = secLangBook(...lines);
        for (const sketch of requests) matches += expectSameResult(book, sketch);
      },
    ),
    { seed: 1, numRuns: 300 },
  );
  expect(matches).toBeGreaterThan(2500);
});

test("so do the hub's rules, on mixtures of the requests that they are after", (context) => {
  requires(context, HAS_HUB, 'the hub');
  const book = hubBook(/^(?:base-config|vpatch-|generic-)/);
  const ways = hubDocuments(/^vpatch-/).flatMap(({ value }) =>
    (value as { rules: Node[] }).rules.flatMap(waysOf),
  );
  const way = fc.constantFrom(...ways);
  let matches = 0;
  fc.assert(
    fc.property(
      way,
      way.chain((leaves) => fc.subarray(leaves)),
      fc.nat(3),
      (leaves, others, variant) => {
        matches += expectSameResult(book, derivedRequest([...leaves, ...others], variant));
      },
    ),
    { seed: 1, numRuns: 3000 },
  );
  expect(matches).toBeGreaterThan(1000);
});

test('both ways agree on whether a limit was reached', () => {
  const book = secLangBook(
    'SecRule ARGS_POST "@contains x" "id:1,deny,chain"',
    'SecRule REQUEST_FILENAME "@contains /upload"',
  );
  for (const uri of ['/', '/upload'])
    expectSameResult(book, { uri, type: JSON_TYPE, body: '['.repeat(2000) });
  expectSameResult(secLangBook('SecRule ARGS_GET:id "@streq x" "id:1,deny"'), {
    uri: `/?${'a&'.repeat(MAX_FIELDS + 1)}`,
  });
});

test("an ordinary request meets only a few of the hub's rules", (context) => {
  requires(context, HAS_HUB, 'the hub');
  const sent = requestOf({
    uri: '/blog/caf%C3%A9?page=2',
    headers: ['Accept', '*/*', 'Cookie', 'theme=dark'],
  });
  expect(new Shortlist(hubBook().rules).for(new ParsedRequest(sent)).length).toBeLessThan(5);
});
