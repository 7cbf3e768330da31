import { describe, expect, test } from 'vitest';
import { shippedPath } from '../../src/config/shipped.js';
import { GrokLibrary } from '../../src/parsers/grok.js';
import { listFolder, MIB, readTextFile } from '../../src/text/text-file.js';
import { rethrow } from '../../src/yaml/documents.js';
import { Place } from '../../src/yaml/place.js';

const place = Place.named('test');
const baseFiles = listFolder(shippedPath('config/patterns'));
const base = new GrokLibrary();
for (const path of baseFiles) base.loadFile(path, rethrow);

function captures(written: string, text: string, library = base): Record<string, unknown> | undefined {
  const { fields, pattern } = library.compile(written, place);
  const values = pattern.exec(text);
  return values && Object.fromEntries(fields.map((field, i) => [field, values[i]]));
}

test.for<[string, string, string, object]>([
  ['a capture that took no part is empty', '%{INT:a}( %{WORD:b})?', '1', { a: '1', b: '' }],
  ['the last of one name wins, even if it took no part', '%{INT:a}( %{WORD:a})?', '1', { a: '' }],
  ['a name written directly beats a nested one', '%{INT:port} %{URIHOST}', '1 h:2', { port: '1' }],
  ['nested captures surface', '%{SYSLOGPROG}', 'sshd[7]', { program: 'sshd', pid: '7' }],
  ['a repeated group keeps an earlier value', '(a=%{INT:a};|b=%{INT:b};)+', 'a=1;b=2;', { a: '1', b: '2' }],
  ['a quantifier covers the whole reference', '%{IP}?x%{INT:a}', 'x1', { a: '1' }],
  ['a named group yields no field', '(?P<x>a)%{INT:b}', 'a1', { b: '1' }],
  ['a typed reference is plain text', '%{INT:a:int}%{INT:b}', '%{INT:a:int}1', { b: '1' }],
])('%s', ([, written, text, expected]) => {
  expect(captures(written, text)).toEqual(expected);
});

test('the first definition of a name stands', () => {
  const library = base.copy();
  expect([library.define('INT', 'x', place), library.define('OWN', 'x', place)]).toEqual([false, true]);
  expect(captures('%{INT:a}%{OWN:b}', '1x', library)).toEqual({ a: '1', b: 'x' });
  expect(() => base.compile('%{OWN}', place)).toThrow('unknown grok pattern OWN');
});

test('patterns that loop or explode are refused', () => {
  const doubling = Array.from({ length: 30 }, (_, i) => [`P${i + 1}`, `%{P${i}}%{P${i}}`] as const);
  const library = new GrokLibrary(new Map([['LOOP', '%{LOOP}'], ['P0', 'a'], ...doubling]));
  expect(() => library.compile('%{LOOP}', place)).toThrow('more than 64 deep');
  expect(() => library.compile('%{P30}', place)).toThrow('expands to more than');
});

describe('base patterns', () => {
  test('all compile', () => {
    const names = baseFiles.flatMap((path) => readTextFile(path, MIB).match(/^\w+/gm) ?? []);
    expect(names.length).toBeGreaterThan(100);
    for (const name of names) expect(base.compile(`%{${name}:all}`, place).fields).toContain('all');
  });

  test.for([
    ['IPV4', '1.2.3.456', '1.2.3.45'],
    ['IP', '::ffff:1.2.3.4', '::ffff:1'],
    ['IPV6', 'fe80::1%eth0 rest', 'fe80::1%eth0 rest'],
    ['IPV6', '[2001:db8::a:1]:80', '2001:db8::a:1'],
    ['HOSTNAME', 'a-b.example._x', 'a-b.example.'],
    ['NGUSER', 'bob42', 'bob'],
    ['QS', 'x "a\\"b" y', '"a\\"b"'],
    ['NUMBER', '-.5e3', '-.5'],
    ['POSINT', '007 12', '12'],
    ['MONTHNUM', '12', '1'],
    ['MONTH', 'März', 'März'],
    ['MAC', 'aa:bb:cc:dd:ee:ff:08:00', 'aa:bb:cc:dd:ee:ff'],
    ['URIPATH', '/a;b&c', '/a;b'],
    ['URI', 'see https://u:p@h.example:8/a?b=[c] x', 'https://u:p@h.example:8/a?b=[c]'],
    ['TIMESTAMP_ISO8601', '2024-1-2 3:04:05,6+0100 x', '2024-1-2 3:04:05,6+0100'],
    ['LOGLEVEL', 'WARNING', 'WARNING'],
  ])('%s takes from %j the text %j', ([name, text = '', expected]) => {
    expect(captures(`%{${name}:all}`, text)?.all).toBe(expected);
  });

  test("Apache's older error format leaves the fields it shares with the newer one empty", () => {
    expect(captures('%{HTTPD_ERRORLOG}', '[Mon Jan 02 15:04:05 2006] [error] [client ::1] no')).toMatchObject(
      {
        clientip: '::1',
        errormsg: 'no',
        timestamp: '',
        loglevel: '',
      },
    );
  });
});
