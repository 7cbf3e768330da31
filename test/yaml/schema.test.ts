import { expect, test } from 'vitest';
import { onlyDocument, parseYaml } from '../../src/yaml/documents.js';
import {
  filledText,
  flag,
  list,
  millis,
  section,
  text,
  validate,
  wholeNumber,
} from '../../src/yaml/schema.js';

const schema = section({
  name: filledText,
  enabled: flag.default(true),
  size: wholeNumber(1, 5000).optional(),
  inner: section({ ttl: millis.optional(), tags: list(text) }).optional(),
});

const read = (yaml: string): unknown => validate(onlyDocument(parseYaml(yaml, 'a.yaml'), 'a.yaml'), schema);

test('the schema decides what a scalar means', () => {
  expect(read('name: no\nenabled: no\nsize: 1_000\ninner: {ttl: 1d1s, tags: [1.10]}')).toEqual({
    name: 'no',
    enabled: false,
    size: 1000,
    inner: { ttl: 86_401_000, tags: ['1.10'] },
  });
});

test('a key without a value counts as left out', () => {
  expect(read('name: a\nenabled:\ninner:\n  tags:')).toEqual({
    name: 'a',
    enabled: true,
    inner: { tags: [] },
  });
});

test.for([
  ['size: 1', 'a.yaml:1: name: this key is required'],
  ['name: a\nenabeld: true', 'a.yaml:2: unknown key "enabeld"; the nearest valid key is "enabled"'],
  ['name: a\nsize: 0', 'a.yaml:2: size: "0" is not a whole number from 1 to 5000'],
  ['name: a\ninner:\n  ttl: -1s', 'a.yaml:3: inner.ttl: "-1s" is not a duration'],
  ['name: a\ninner:\n  tags: x', 'a.yaml:3: inner.tags: expected a list, found a single value'],
  ['name: a\nenabled: maybe\nsize: x', '"maybe" is not true or false\na.yaml:3: size'],
  ['&a {name: *a}', 'nested more than 64 deep'],
])('refuses %j', ([yaml = '', message]) => {
  expect(() => read(yaml)).toThrow(message);
});
