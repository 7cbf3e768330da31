import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { quote } from '../../src/expr/runtime/value-text.js';
import { CompileError } from '../../src/expr/syntax/tree.js';
import { STRING, Struct } from '../../src/expr/types.js';
import { RunError } from '../../src/expr/values.js';
import { evaluate, fails, gives, language, refuses } from './evaluation.js';

const INHERITED = ['constructor', '__proto__', 'prototype', 'toString', 'length', 'size', 'value', 'nanos'];

describe('names', () => {
  // The second row holds the names that generated code uses.
  const names = ['process', 'globalThis', 'constructor', '__proto__', 'require', 'eval', 'Function', 'this'];
  names.push('arguments', 'constants', 'allowance', 'k0', 't0', 'v0');
  refuses(names.map((name) => [name, 'unknown name']));
  refuses(names.map((name) => [`${name}()`, 'unknown function']));
  gives(names.map((name) => [`let ${name} = 1; map(1..1, ${name})`, [1]]));
});

describe.for(INHERITED)('the member %s', (name) => {
  gives([
    [
      `[meta.${name}, json.${name}, "${name}" in meta, "${name}" in json, get(meta, s)]`,
      ['', null, false, false, null],
      name,
    ],
  ]);

  test.for(['"a"', '1', '1.5', 'true', '[1]', 'now()', 'duration("1s")', 'timezone("UTC")', 'now().Month()'])(
    'is hidden in %s',
    (owner) => {
      expect(() => evaluate(`(${owner}).${name}`)).toThrow(CompileError);
      expect(() => evaluate(`(${owner})[s]`, name)).toThrow(RunError);
      expect(() => evaluate(`[${owner}][0].${name}`)).toThrow(RunError);
      expect(() => evaluate(`[${owner}][0].${name}()`)).toThrow(RunError);
    },
  );
});

describe('writing __proto__', () => {
  gives([
    ['let m = {__proto__: {a: 1}}; [m.a, m.__proto__.a]', [null, 1]],
    ['fromPairs([["__proto__", {a: 1}]]).a', null],
    ['UnmarshalJSON(`{"a": 1}`, out, "__proto__"); [out.a, {}.a, keys(out)]', [null, null, ['__proto__']]],
  ]);
});

describe('host objects', () => {
  fails([['s.secret', 'cannot read secret', { secret: 'x' }]]);

  test('show only their declared members', () => {
    class Account {
      name = 'ann';
      secret = 'x';
    }
    const type = new Struct('account', Account).field('Name', STRING, (account) => account.name);
    const run = (source) => language.compile(source, { a: type }).run(new Account());
    expect(run('[a.Name, "Name" in a, "secret" in a, string(a), ToJsonString(a)]')).toEqual([
      'ann',
      true,
      false,
      '{ann}',
      '{"Name":"ann"}',
    ]);
    expect(() => run('a.secret')).toThrow(CompileError);
    expect(() => run('a["sec" + "ret"]')).toThrow(RunError);
  });
});

test('text in a rule never becomes code', () => {
  const pieces = fc.constantFrom(
    '"',
    "'",
    '`',
    '\\',
    '\n',
    '\u2028',
    '$',
    '{',
    '}',
    '*/',
    '//',
    ');',
    'process',
  );
  fc.assert(
    fc.property(fc.stringOf(pieces), (text) => {
      const literal = quote(text);
      expect(evaluate(`[${literal}, {${literal}: 1}[${literal}], meta[${literal}]]`)).toEqual([text, 1, '']);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('any mix of operands and operators gives a value, a CompileError or a RunError', () => {
  const operands = 's meta json nil 1 2.5 "a" true [1] [] {} now() duration("1s") json.list #'.split(' ');
  const operators = '+ - * / % ** .. == < in ?? && || ?: contains matches ;'.split(' ');
  const { source } = fc.letrec((tie) => {
    const form = (shape) => fc.tuple(tie('source'), tie('source')).map(([a, b]) => shape(a, b));
    const calls = 'map filter sortBy groupBy get take max concat Sprintf Flatten'.split(' ');
    return {
      source: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom(...operands),
        fc.constantFrom(...operators).chain((operator) => form((a, b) => `(${a} ${operator} ${b})`)),
        fc.constantFrom(...calls).chain((name) => form((a, b) => `${name}(${a}, ${b})`)),
        fc.constantFrom('[', '?.[', '[:').chain((opener) => form((a, b) => `(${a})${opener}${b}]`)),
        fc
          .constantFrom('-', '!', 'len', 'first', 'string', 'int', 'uniq')
          .chain((prefix) => form((a) => `${prefix}(${a})`)),
      ),
    };
  });
  fc.assert(
    fc.property(source, (text) => {
      try {
        return evaluate(text) !== undefined;
      } catch (error) {
        return error instanceof CompileError || error instanceof RunError;
      }
    }),
    { seed: 1, numRuns: 5000 },
  );
});
