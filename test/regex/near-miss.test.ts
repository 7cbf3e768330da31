import { expect, test } from 'vitest';
import { findNearMiss } from '../../src/regex/near-miss.js';

const FAILED = '^Failed (?P<method>\\w+) for (\\S+) from \\d+';

test.for([
  [FAILED, 'Failed password of root', { offset: 16, score: 8, expected: 'for ' }],
  [FAILED, 'Failed password for root from x', { offset: 30, score: 18, expected: '' }],
  [FAILED, 'Accepted', { offset: 0, score: 0, expected: 'Failed ' }],
  [FAILED, 'Failed key for 😀 from 1\nmore', { offset: 24, score: 18, expected: '' }],
  ['user=\\w+;', 'x user=ann,', { offset: 10, score: 5, expected: ';' }],
])('%s on %j', ([source, text, expected]) => expect(findNearMiss(source, text)).toEqual(expected));
