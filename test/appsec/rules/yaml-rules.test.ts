import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { RuleBook } from '../../../src/appsec/rules/rule-book.js';
import { scratchFolder } from '../../support/scratch.js';
import {
  denies,
  FORM,
  fileOf,
  inspect,
  JSON_TYPE,
  MULTIPART,
  multipart,
  type Sketch,
  yamlBook,
} from './rules-rig.js';

const leaf = (zone: string, type: string, value: unknown, more: object = {}): object => ({
  zones: [zone],
  match: { type, value },
  ...more,
});
const withArgument = (value: string): Sketch => ({ uri: `/?a=${encodeURIComponent(value)}` });

/** What a rule sees. */
function seen(zone: string, sketch: Sketch, more: object = {}): string[] {
  return (
    inspect(yamlBook(leaf(zone, 'regex', '.*', more)), sketch).denial?.evidence.map(({ value }) => value) ??
    []
  );
}

describe('zones', () => {
  const request: Sketch = {
    uri: '/a%20b/..//c;d+%2541?Q=1+%2541&flag#',
    headers: ['x-ODD-name', 'v', 'Cookie', ' Id = "a%20b=c" ;; bare'],
    type: MULTIPART,
    body: multipart(['name="Note"', 'a%20b'], ['name="upload"; filename="../x.php"', '12345']),
  };

  test.each([
    ['URI', ['/a b/..//c;d+%41']],
    ['URI_FULL', ['/a%20b/..//c;d+%2541?Q=1+%2541&flag']],
    ['METHOD', ['POST']],
    ['PROTOCOL', ['HTTP/1.1']],
    ['ARGS', ['1 %41', '', '']],
    ['ARGS_NAMES', ['Q', 'flag', 'flag#']],
    ['BODY_ARGS', ['a%20b']],
    ['BODY_ARGS_NAMES', ['Note']],
    ['HEADERS', ['example.com', 'v', ' Id = "a%20b=c" ;; bare', MULTIPART]],
    ['HEADERS_NAMES', ['Host', 'X-Odd-Name', 'Cookie', 'Content-Type']],
    ['COOKIES', ['"a%20b=c"', '']],
    ['COOKIES_NAMES', ['Id', 'bare']],
    ['RAW_BODY', [request.body]],
    ['FILENAMES', ['../x.php']],
    ['FILES', ['../x.php']],
    ['FILES_NAMES', ['upload']],
    ['FILES_TOTAL_SIZE', ['10']],
  ])('%s', (zone, values) => expect(seen(zone, request)).toEqual(values));

  test('ARGS is the query alone, and BODY_ARGS the body alone', () => {
    const both = { uri: '/?a=query', type: FORM, body: 'a=body' };
    expect([seen('ARGS', both), seen('BODY_ARGS', both)]).toEqual([['query'], ['body']]);
  });

  test.each([
    [JSON_TYPE, '{"a":1}'],
    ['text/xml', '<a/>'],
    [undefined, 'no type'],
  ])('RAW_BODY is filled for %s', (type, body) => expect(seen('RAW_BODY', { type, body })).toEqual([body]));

  test('JSON is read only if a SecLang rule says so, whatever body_type says', () => {
    const rule = leaf('BODY_ARGS', 'equals', 'x', { variables: ['json.a.0.b'], body_type: 'json' });
    const sent = { type: JSON_TYPE, body: '{"A":[{"b":"x"}]}' };
    expect(denies(yamlBook(rule), sent)).toBe(true);
    expect(denies(new RuleBook([fileOf({ rules: [rule] })]), sent)).toBe(false);
  });

  test('a form needs no such rule, even with a charset', () => {
    const book = new RuleBook([fileOf({ rules: [leaf('BODY_ARGS', 'equals', 'x')] })]);
    expect(denies(book, { type: `${FORM}; charset=UTF-8`, body: 'a=x' })).toBe(true);
  });
});

describe('variables', () => {
  const sent = { uri: '/?UserName=1&a[b][]=2&%C3%89=3&__proto__=4', headers: ['X-Token', '5'] };

  test.each([
    ['ARGS', 'USERname', ['1']],
    ['ARGS', 'user', []],
    ['ARGS', 'a[b][]', ['2']],
    ['ARGS', 'é', ['3']],
    ['ARGS', '__proto__', ['4']],
    ['ARGS', 'constructor', []],
    ['ARGS', '/^username$/', ['1']],
    ['ARGS', '/^UserName$/', []],
    ['HEADERS', '/^X-Tok/', ['5']],
  ])('%s %s', (zone, name, values) => expect(seen(zone, sent, { variables: [name] })).toEqual(values));

  test('one that is absent never matches, even negated', () => {
    const book = yamlBook({
      zones: ['ARGS'],
      variables: ['a'],
      match: { type: 'equals', value: 'x', not: true },
    });
    const verdicts = ['/', '/?a=x', '/?a=y', '/?a=x&a=y'].map((uri) => denies(book, { uri }));
    expect(verdicts).toEqual([false, false, true, true]);
  });

  test('count tells absence, counts each argument once, and acts first', () => {
    const counting = { variables: ['a', 'b'], transform: ['b64encode', 'count'] };
    expect(seen('ARGS', { uri: '/?a=x&A=y' }, counting).map(atob)).toEqual(['2', '0']);
  });

  test('count is ignored without variables', () => {
    expect(seen('ARGS', { uri: '/?a=x' }, { transform: ['count'] })).toEqual(['x']);
  });
});

describe('transforms', () => {
  test.each([
    ['lowercase', 'AÉİΣ', 'aéiσ'],
    ['uppercase', 'aéß', 'AÉß'],
    ['urldecode', '%41+%zz%u0041%4', 'A %zz%u0041%4'],
    ['b64decode', 'YW\r\nJjZA', 'abcd'],
    ['b64decode', 'YWJj!YWJj', 'abc'],
    ['b64decode', 'YQ==YQ==', 'a'],
    ['b64decode_lenient', 'Y W.Jj', 'abc'],
    ['b64encode', 'é', 'w6k='],
    ['length', 'aé', '3'],
    ['trim', ' \tà\r\n', 'à'],
    ['trim_left', ' a ', 'a '],
    ['trim_right', ' a ', ' a'],
    ['normalizepath', '/a/./b//../../../c/', '/c/'],
    ['normalize_path', 'a/../../b', '../b'],
    ['normalizepathwin', 'a\\b\\..\\c', 'a/c'],
    ['normalize_path_win', '\\a\\.\\b', '/a/b'],
    ['cmdline', 'C^a"T" ,; /e\\tc (x)', 'cat/etc(x)'],
    ['hexdecode', '4a4B', 'JK'],
    ['hexdecode', '4g', '4g'],
    ['htmlentitydecode', '&lt;&#65;&#x42&nope;', '<AB&nope;'],
    ['html_entity_decode', '&quot;', '"'],
    ['js_decode', '\\x41\\u0042\\103\\n\\q\\uff41', 'ABC\nqa'],
    ['css_decode', '\\41 \\000042\\z', 'ABz'],
    ['remove_whitespaces', ' a\t\nb', 'ab'],
    ['compress_whitespaces', 'a \t\nb', 'a b'],
    ['remove_nulls', 'a\0b', 'ab'],
    ['replace_nulls', 'a\0b', 'a b'],
    ['remove_comments', 'a/*x*/b<!--y-->c--z', 'abc'],
    ['replace_comments', 'a/*x*/b/*y', 'a b '],
  ])('%s of %j', (name, value, result) => {
    expect(seen('ARGS', withArgument(value), { transform: [name] })).toEqual([result]);
  });

  test('run in their order, on arguments that are decoded already', () => {
    const sent = { uri: '/?a=%2541%2B' };
    expect(seen('ARGS', sent, { transform: ['lowercase', 'urldecode'] })).toEqual(['A ']);
    expect(seen('ARGS', sent, { transform: ['urldecode', 'lowercase'] })).toEqual(['a ']);
  });

  test("leave the rule's value alone", () => {
    expect(
      denies(yamlBook(leaf('ARGS', 'equals', 'A', { transform: ['lowercase'] })), withArgument('A')),
    ).toBe(false);
  });
});

describe('match types', () => {
  test.each([
    ['equals', 'é', 'é', 'É'],
    ['equals', 15, '15', '15.0'],
    ['equals', '', '', ' '],
    ['equals', ' a\\"b ', 'a"b', ' a"b '],
    ['equals', '%{REQUEST_HEADERS.Host}', 'example.com', '%{REQUEST_HEADERS.Host}'],
    ['contains', '%{(#a)}', '%{(#a)}', ''],
    ['contains', 'a\\n', 'xa\\nx', 'a\n'],
    ['startsWith', 'ab', 'abc', 'cab'],
    ['endsWith', 'ab', 'cab', 'abc'],
    ['regex', 'b+', 'abc', 'aBc'],
    ['regex', '^b$', 'a\nb\nc', 'ab'],
    ['regex', 'a.b', 'a\nb', 'ab'],
    ['regex', '^.$', 'é', 'ab'],
    ['regex', '^.\\\\xff', 'é\\xff', 'ab\\xff'],
    ['eq', 0, 'word', '1'],
    ['gt', 9, '10', '9'],
    ['gte', 9, '9', '9.5'],
    ['lt', 0, '-1', '0'],
    ['lte', 9, '9', '10'],
    ['libinjectionSQL', undefined, "' or 1=1--", "O'Brien"],
    ['libinjectionXSS', null, '<script>', 'a < b'],
  ])('%s %j matches %j and not %j', (type, value, hit, miss) => {
    const book = yamlBook(leaf('ARGS', type, value));
    expect([hit, miss].map((sent) => denies(book, withArgument(sent)))).toEqual([true, false]);
  });

  test('a pattern whose escapes are no UTF-8 matches bytes', () => {
    const book = yamlBook(leaf('RAW_BODY', 'regex', '^\\xac\\xed'));
    expect(denies(book, { body: Buffer.from([0xac, 0xed, 0]) })).toBe(true);
    expect(denies(book, { body: '¬í' })).toBe(false);
  });

  test('fromFile finds any line of a list, in any case', () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, 'words.txt'), '\ufeffBad Bot\r\n\r\n# note\r\n  scanner \r\n');
    const book = new RuleBook([fileOf({ rules: [leaf('ARGS', 'fromFile', 'words.txt')] }, folder)]);
    const verdicts = ['a bad BOT', 'scanners', '# note', 'bad'].map((sent) =>
      denies(book, withArgument(sent)),
    );
    expect(verdicts).toEqual([true, true, false, false]);
  });
});

describe('and, or', () => {
  const has = (value: string): object => leaf('ARGS', 'equals', value);
  const sending = (values: string): Sketch => ({
    uri: `/?${[...values].map((value) => `v=${value}`).join('&')}`,
  });

  test('a node is its own leaf, every "and" and any "or", each on a value of its own', () => {
    const book = yamlBook(
      { ...has('a'), and: [has('b')], or: [has('c'), { and: [has('d'), has('e')] }] },
      has('z'),
    );
    const sets = ['abc', 'abde', 'z', 'ab', 'abd', 'bc', 'ac'];
    expect(sets.filter((values) => denies(book, sending(values)))).toEqual(['abc', 'abde', 'z']);
  });

  test('more than 50 ways to match are refused', () => {
    const choices = (count: number): object => ({ or: Array.from({ length: count }, (_, i) => has(`${i}`)) });
    expect(fileOf({ rules: [{ and: [choices(5), choices(10)] }] }).rules).toHaveLength(50);
    expect(() => fileOf({ rules: [{ and: [choices(3), choices(17)] }] })).toThrow('more than 50 ways');
  });
});

test('a rule has the id, tags and message that CrowdSec gives it', () => {
  const name = 'crowdsecurity/vpatch-env-access';
  const file = fileOf({
    name,
    description: 'Café',
    rules: [leaf('URI', 'endsWith', '.env', { transform: ['lowercase'] })],
  });
  expect(inspect(new RuleBook([file]), { uri: '/.ENV' }).denial).toMatchObject({
    rule: { id: 373950650, name, tags: [`crowdsec-${name}`, 'cs-custom-rule'], severity: 'emergency' },
    message: 'Café',
    evidence: [{ zone: 'REQUEST_FILENAME', value: '/.env' }],
  });
});

test.each([
  [leaf('URL', 'equals', 'a'), 'no zone "URL"'],
  [leaf('URI', 'startswith', 'a'), 'no match type "startswith"'],
  [leaf('URI', 'equals', 'a', { transform: ['lower'] }), 'no transform "lower"'],
  [leaf('URI', 'equals', undefined), 'needs a value'],
  [leaf('URI', 'equals', 'a', { variables: ['a'] }), 'is a single value'],
  [leaf('URI', 'equals', 'a', { zone: 'URI' }), 'unknown key "zone"'],
  [leaf('URI', 'regex', '(?=a)'), 'invalid pattern'],
  [leaf('ARGS', 'equals', 'a', { variables: ['/(/'] }), 'invalid pattern'],
  [leaf('URI', 'fromFile', '../words.txt'), 'outside the data folder'],
  [leaf('URI', 'fromFile', 'words.txt'), 'cannot read'],
  [{ match: { type: 'equals', value: 'a' } }, 'needs "zones"'],
  [{ zones: ['URI'] }, 'needs a "match"'],
])('%j fails the whole file', (rule, fault) => {
  const load = (): unknown => fileOf({ rules: [leaf('URI', 'equals', '/'), rule] });
  expect(load).toThrow(fault);
  expect(load).toThrow(/^rule\.yaml:\d+: .*; none of test\/rule is loaded$/s);
});
