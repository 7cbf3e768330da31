import { describe, expect, test } from 'vitest';
import { evaluate, fails, gives } from '../evaluation.js';

const pairsOf = (helper, text) => evaluate(`${helper}(s, out, "k"); out.k`, text);

describe('ParseKV', () => {
  test.for([
    ['a=1 b="x y" c= d=é', { a: '1', b: 'x y', c: '', d: 'é' }],
    ['noise [x] a=1 DF a=2', { a: '2' }],
    [String.raw`a="x\"y\\" b=""`, { a: String.raw`x\"y\\`, b: '' }],
    ['a="open b=1', { a: '"open', b: '1' }],
    ['a=b=c=d =e', { a: 'b', c: 'd' }],
    ['a="x"b=1\tc=', { a: 'x', b: '1', c: '' }],
  ])('%s', ([text, expected]) => expect(pairsOf('ParseKV', text)).toEqual(expected));
});

describe('ParseKVLax', () => {
  test.for([
    ['msg=two words  src.ip-4=1 e=', { msg: 'two words', 'src.ip-4': '1', e: '' }],
    ['a="b=c d" e=1', { a: 'b=c d', e: '1' }],
    [String.raw`a="x\" y=\\" b=1`, { a: 'x" y=\\', b: '1' }],
    ['a="open b=1', { a: 'open b=1' }],
    ['a="', { a: '' }],
    ['noise 1a=x 2=y', { a: 'x 2=y' }],
  ])('%s', ([text, expected]) => expect(pairsOf('ParseKVLax', text)).toEqual(expected));
});

describe.for(['ParseKV', 'ParseKVLax'])('%s', (helper) => {
  gives([
    [
      `${helper}("a=1", out, "k"); [${helper}("b=2", out, "k"), out.k, out.k.c]`,
      [null, { a: '1', b: '2' }, ''],
    ],
    [
      `${helper}("__proto__=1 constructor=2", out, "k"); toPairs(out.k)`,
      [
        ['__proto__', '1'],
        ['constructor', '2'],
      ],
    ],
  ]);
  fails([
    [`${helper}("no pair", out, "k")`, 'no key=value pair'],
    [`${helper}("a=1", json, "inner")`, 'other than a map of strings'],
  ]);
  test.for(['a', 'a=', 'a="', '\\', '\\"', ' '])('reads a megabyte of %j', (unit) => {
    expect(pairsOf(helper, `first=1 b=${unit.repeat(1e6 / unit.length)}`).first).toBe('1');
  });
});
