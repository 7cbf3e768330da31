import { mkdirSync, writeFileSync } from 'node:fs';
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
  secLangBook,
} from './rules-rig.js';

function seen(variables: string, sketch: Sketch, actions = ''): string[] {
  const book = secLangBook(`SecRule ${variables} "@unconditionalMatch" "id:1,deny,${actions}"`);
  return inspect(book, sketch).denial?.evidence.map(({ value }) => value) ?? [];
}

const matchedIds = (book: RuleBook, sketch: Sketch = {}): number[] =>
  inspect(book, sketch).matches.map(({ rule }) => rule.id);

describe('variables', () => {
  const form = { uri: '/a/b.php?id=1&idea=2', type: FORM, body: 'pw=3' };

  test.each([
    ['ARGS', ['1', '2', '3']],
    ['args:ID|ARGS_POST', ['1', '3']],
    ['ARGS|!ARGS:/^id/', ['3']],
    ['ARGS:/^(id|pw)$/|REQUEST_METHOD', ['1', '3', 'POST']],
    ["ARGS:'pw'", ['3']],
    ['&ARGS|&ARGS:none', ['3', '0']],
    ['ARGS_NAMES', ['id', 'idea', 'pw']],
    ['ARGS_COMBINED_SIZE|REQUEST_BODY_LENGTH', ['11', '4']],
    ['REMOTE_ADDR|SERVER_NAME', ['192.0.2.1', 'example.com']],
    ['REQUEST_LINE|REQUEST_URI_RAW', [`POST ${form.uri} HTTP/1.1`, form.uri]],
    ['REQUEST_BASENAME|QUERY_STRING', ['b.php', 'id=1&idea=2']],
    ['REQBODY_PROCESSOR|REQBODY_ERROR', ['URLENCODED', '0']],
  ])('%s', (variables, values) => expect(seen(variables, form)).toEqual(values));

  test.each([
    [FORM, 'a=1', true],
    ['text/plain', 'a', true],
    [JSON_TYPE, '{}', false],
    ['text/xml', '<a/>', false],
    [JSON_TYPE, '{', true],
    ['text/xml', '<a><!--', true],
  ])('REQUEST_BODY of %s %s is filled: %s', (type, body, isFilled) => {
    expect(seen('REQUEST_BODY', { type, body })).toEqual(isFilled ? [body] : []);
  });

  test('XML and the headers of parts', () => {
    expect(seen('XML:/*|XML://@*', { type: 'text/xml', body: '<a b="1"> 2 </a>' })).toEqual(['2', '1']);
    const headers = seen('MULTIPART_PART_HEADERS:a', { type: MULTIPART, body: multipart(['name=a', '']) });
    expect(headers).toEqual(['Content-Disposition: form-data; name=a']);
  });

  test('phase 1 sees no body, nor does any phase that is told to skip it', () => {
    expect(seen('ARGS', form, 'phase:1')).toEqual(['1', '2']);
    const book = secLangBook('SecRule ARGS_POST|RAW_REQUEST_BODY "3" "id:1,deny"');
    expect(inspect(book, form, { skipsBody: true }).denial).toBeUndefined();
  });
});

test.each([
  ['^a\\"b', 'a"b', 'ab'],
  ['!@rx a', 'b', 'a'],
  ['@within GET POST', 'POS', 'PUT'],
  ['@pm one two', 'a TWO', 'on e'],
  ['@ipMatch 192.0.2.0/24, 2001:db8::1', '2001:DB8::1', '192.0.3.1'],
  ['@validateUrlEncoding', '%4', '%41'],
  ['@detectSQLi', '1 or 1=1', '1 or 2'],
  ['@detectXSS', '<script>', '<b>'],
  ['!@streq %{SERVER_NAME}', 'other.test', 'example.com'],
])('"%s" matches %j and not %j', (operator, hit, miss) => {
  const book = secLangBook(`SecRule ARGS "${operator}" "id:1,deny"`);
  const verdicts = [hit, miss].map((value) => denies(book, { uri: `/?a=${encodeURIComponent(value)}` }));
  expect(verdicts).toEqual([true, false]);
});

test.each([
  ['t:urlDecodeUni', '%25u0041%2542', 'AB'],
  ['t:utf8toUnicode', 'aé', 'a%u00e9'],
  ['t:hexEncode', '%ff', 'ff'],
  ['t:sha1,t:hexEncode,t:length', 'a', '40'],
  ['t:md5,t:length', 'a', '16'],
  ['t:removeCommentsChar', 'a/*b*/', 'ab'],
  ['t:lowercase,t:none,t:normalisePath', 'A/./b', 'A/b'],
])('%s', (actions, value, result) =>
  expect(seen('ARGS', { uri: `/?a=${value}` }, actions)).toEqual([result]),
);

describe('actions', () => {
  test('a match is described, with its macros filled in', () => {
    const book = secLangBook(
      `secRULE ARGS "@contains x" "id:7, deny, msg:'It\\'s bad, %{REMOTE_ADDR}', logdata:'%{MATCHED_VAR_NAME}=%{MATCHED_VAR}', tag:a, tag:'b c', severity:2"`,
    );
    expect(inspect(book, { uri: '/?Id=x1' }).denial).toMatchObject({
      rule: { name: 'native_rule:7', tags: ['a', 'b c'], severity: 'critical', phase: 2 },
      message: "It's bad, 192.0.2.1",
      logData: 'ARGS:Id=x1',
    });
  });

  test('block passes; rules with a message are listed up to the denial; phase 5 still runs, 3 never', () => {
    const book = secLangBook(
      'SecAction "id:1,phase:5,deny,msg:last"',
      'SecAction "id:2,block,msg:first"',
      'SecAction "id:3,pass"',
      'SecAction "id:4,phase:3,deny"',
      'SecAction "id:5,deny"',
      'SecAction "id:6,deny"',
    );
    expect(matchedIds(book)).toEqual([2, 5, 1]);
    expect(inspect(book, {}).denial?.rule.id).toBe(5);
  });

  test('a chain needs all its links', () => {
    const book = secLangBook('SecRule ARGS:a "1" "id:1,deny,chain"', 'SecRule ARGS:b "x" "t:lowercase"');
    expect(['/?a=1&b=X', '/?a=1', '/?b=x'].map((uri) => denies(book, { uri }))).toEqual([true, false, false]);
  });

  test.each(['allow', 'ctl:ruleEngine=Off', 'ctl:ruleRemoveById=2-3', 'ctl:ruleRemoveByTag=strict'])(
    '%s spares one request, and not the next',
    (action) => {
      const book = secLangBook(
        `SecRule REQUEST_URI "@streq /open" "id:1,phase:1,${action}"`,
        'SecAction "id:2,deny,tag:strict"',
      );
      expect(['/open', '/'].map((uri) => denies(book, { uri }))).toEqual([false, true]);
    },
  );

  test('a rule can be removed, and its id used again', () => {
    const theirs = fileOf({
      name: 'theirs',
      seclang_rules: ['SecAction "id:1,deny"', 'SecAction "id:2,deny,tag:t"'],
    });
    const ours = fileOf({
      seclang_rules: ['SecRuleRemoveById "1 8"', 'SecRuleRemoveByTag t', 'SecAction "id:1,msg:ours"'],
    });
    for (const files of [
      [theirs, ours],
      [ours, theirs],
    ])
      expect(inspect(new RuleBook(files), {}).matches.map(({ message }) => message)).toEqual(['ours']);
  });
});

describe('files', () => {
  test.each(['\n', '\r\n', '\r'])(
    'are read in the order of their names, with lines that end in %j',
    (end) => {
      const folder = scratchFolder();
      const write = (name: string, ...lines: string[]): void =>
        writeFileSync(join(folder, name), lines.join(end));
      mkdirSync(join(folder, 'own'));
      write(
        'own/b.conf',
        '\ufeff# a note',
        'SecRuleEngine On',
        '',
        'SecRule REMOTE_ADDR \\',
        '  "@ipMatchFromFile ips.txt" \\',
        '  "id:2,\\',
        '  msg:b"',
      );
      write('own/a.conf', 'SecAction "id:1,msg:a"');
      write('ips.txt', '# office', '192.0.2.0/24', '');
      const log: string[] = [];
      const file = fileOf(
        { seclang_rules: ['SecAction "id:3,msg:c"'], seclang_files_rules: ['own/*.conf', 'none-*'] },
        folder,
        log,
      );
      expect(matchedIds(new RuleBook([file]))).toEqual([1, 2, 3]);
      expect(String(file.rules[1]?.place)).toBe(join(folder, 'own/b.conf:4'));
      expect(log).toEqual([expect.stringContaining('matches "none-*"')]);
    },
  );
});

test.each([
  ['SecRule ARGS a "id:1,setvar:tx.a=1"', 'no action "setvar"'],
  ['SecRule ARGS a "id:1,skipAfter:END"', 'no action "skipafter"'],
  ['SecRule TX:score "@gt 1" "id:1"', 'no variable "TX"'],
  ['SecRule ARGS|!ARG:a a "id:1"', 'no variable "ARG"'],
  ['SecRule ARGS a "id:1,msg:%{tx.0}"', 'needs the collection TX'],
  ['SecRule ARGS "@contains %{MATCHED_VAR}" "id:1"', 'only in "msg" and "logdata"'],
  ['SecRule ARGS "@geoLookup" "id:1"', 'no operator "geolookup"'],
  ['SecRule ARGS "@ipMatch office" "id:1"', 'not an IP address'],
  ['SecRule XML:/a/b a "id:1"', 'no XPath'],
  ['SecRule ARGS a "id:1,t:rot13"', 'no transform "rot13"'],
  ['SecRule ARGS a "id:1,ctl:ruleRemoveTargetById=1;ARGS"', 'no "ctl:'],
  ['SecRule ARGS a "deny"', 'needs an id'],
  ['SecRule ARGS a "id:1,chain"', 'needs another SecRule'],
  ['SecRule ARGS a "id:1', 'is not closed'],
  ['SecRule ARGS', 'write SecRule VARIABLES'],
  ['SecRuleRemoveById', 'not an id'],
  ['SecRuleEngine DetectionOnly', 'no directive'],
  ['SecMarker END', 'no directive'],
])('%s fails the whole file', (line, fault) => {
  const load = (): unknown => fileOf({ seclang_rules: ['SecAction "id:9,deny"', line] });
  expect(load).toThrow(fault);
  expect(load).toThrow(/^rule\.yaml:4: .*; none of test\/rule is loaded$/);
});
