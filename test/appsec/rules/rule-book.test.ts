import { describe, expect, test } from 'vitest';
import { MAX_FIELDS } from '../../../src/appsec/request/fields.js';
import { MAX_DETECTED_MARKS } from '../../../src/appsec/rules/detection.js';
import { MAX_EVIDENCE, RuleBook } from '../../../src/appsec/rules/rule-book.js';
import type { AppsecRuleFile } from '../../../src/appsec/rules/rule-file.js';
import { denies, FORM, fileOf, inspect, JSON_TYPE, MULTIPART, secLangBook } from './rules-rig.js';

const denying = (name: string, ...ids: number[]): AppsecRuleFile =>
  fileOf({ name, seclang_rules: ids.map((id) => `SecAction "id:${id},deny"`) });
const idsOf = ({ rules }: RuleBook): number[] => rules.map(({ id }) => id);

describe('ids', () => {
  test('a file with one that is taken is left out whole, with its removals, and the rest load', () => {
    const second = fileOf({
      name: 'second',
      seclang_rules: ['SecRuleRemoveById 2', 'SecAction id:3', 'SecAction id:1'],
    });
    const errors: string[] = [];
    const files = [denying('first', 1, 2), second, denying('third', 3), denying('twice', 4, 4)];
    expect(idsOf(new RuleBook(files, ({ message }) => errors.push(message)))).toEqual([1, 2, 3]);
    expect(errors).toEqual([
      'rule.yaml:5: the id 1 is taken by the rule at rule.yaml:3; none of second is loaded',
      expect.stringContaining('none of twice is loaded'),
    ]);
    expect(() => new RuleBook(files)).toThrow('none of second is loaded');
  });

  test('a file that is listed twice counts once', () => {
    const file = denying('a', 1);
    expect(idsOf(new RuleBook([file, file]))).toEqual([1]);
  });
});

test('of two rules that match, the first that is not removed is reported', () => {
  const book = new RuleBook([denying('a', 2), denying('b', 1)]);
  expect(inspect(book, {}).denial?.rule.id).toBe(2);
  expect(inspect(book, {}, { isRemoved: ({ id }) => id === 2 }).denial?.rule.id).toBe(1);
});

test('evidence is cut short', () => {
  const body = `a=${'x'.repeat(5000)}&`.repeat(20);
  const { denial } = inspect(secLangBook('SecRule ARGS x "id:1,deny"'), { type: FORM, body });
  expect(denial?.evidence.map(({ value }) => value.length)).toEqual(
    Array(MAX_EVIDENCE.values).fill(MAX_EVIDENCE.bytes),
  );
});

describe('padding', () => {
  const book = secLangBook(
    'SecRule ARGS_GET:cmd|ARGS_POST:/cmd$/|REQUEST_COOKIES:cmd "@streq evil" "id:1,deny"',
  );
  const padded = {
    query: (count: number) => ({ uri: `/?${'a&'.repeat(count)}cmd=evil` }),
    cookies: (count: number) => ({ headers: ['Cookie', `${'a;'.repeat(count)}cmd=evil`] }),
    form: (count: number) => ({ type: FORM, body: `${'a&'.repeat(count)}cmd=evil` }),
    JSON: (count: number) => ({ type: JSON_TYPE, body: `{${'"a":1,'.repeat(count)}"cmd":"evil"}` }),
    parts: (count: number) => ({
      type: MULTIPART,
      body: `${'--cut\n'.repeat(count)}--cut\nContent-Disposition: form-data; name=cmd\n\nevil\n--cut--`,
    }),
  };

  test.each(Object.entries(padded))('of the %s hides nothing, under the limit or over it', (_, sketchOf) => {
    expect(denies(book, sketchOf(MAX_FIELDS - 5))).toBe(true);
    expect(inspect(book, sketchOf(MAX_FIELDS)).overrun).toBe(`request has more than ${MAX_FIELDS} arguments`);
  });

  test('of the body does not hide which rule the query matched', () => {
    const { denial, overrun } = inspect(book, { ...padded.form(MAX_FIELDS), uri: '/?cmd=evil' });
    expect([denial?.rule.id, overrun]).toEqual([1, undefined]);
  });

  test('before an injection hides nothing, in one value or in many', () => {
    const detector = secLangBook('SecRule ARGS @detectSQLi "id:1,deny"');
    const sent = (padding: string) => ({ type: FORM, body: `${padding}a=1 or 1=1` });
    const spaces = ' '.repeat(MAX_DETECTED_MARKS / 2);
    expect(denies(detector, sent(`b=${spaces}&c=${'x'.repeat(1_000_000)}&`))).toBe(true);
    for (const padding of [`b=${spaces}${spaces}&`, `b=${spaces}&c=x${spaces}&`])
      expect(inspect(detector, sent(padding)).overrun).toContain('to check for injections');
  });
});
