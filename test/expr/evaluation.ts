import { expect, test } from 'vitest';
import { statelessHelpers } from '../../src/expr/helpers/helpers.js';
import { Language } from '../../src/expr/language.js';
import { fromPlain } from '../../src/expr/runtime/json.js';
import { CompileError } from '../../src/expr/syntax/tree.js';
import { ANY, MAP, STRING_MAP } from '../../src/expr/types.js';
import { Float, RunError, StringMap, stringMapOf } from '../../src/expr/values.js';
import { fixedClock } from '../../src/time/clock.js';
import { parseTime } from '../../src/time/layout-reader.js';

export const logged = [];
const clock = fixedClock(parseTime('2024-03-09T14:05:06.25+01:00'));
export const language = new Language(clock, statelessHelpers(clock, { info: (line) => logged.push(line) }));

/** Marks an expected value as a float, which a bare number is not. */
export const float = (value) => new Float(value);

/** Expressions see `s` (the argument, of unknown type), `meta`, `json` and an empty map `out`. */
export function evaluate(source, s = null) {
  const json = fromPlain({ status: 200, name: 'ann', none: null, list: [1, 'a'], inner: { ok: true } });
  const { run } = language.compile(source, { s: ANY, meta: STRING_MAP, json: MAP, out: MAP });
  return plain(run(s, stringMapOf({ user: 'root' }), json, new Map()));
}

function plain(value) {
  if (Array.isArray(value)) return value.map(plain);
  if (value instanceof StringMap) return { ...value };
  return value instanceof Map
    ? Object.fromEntries([...value].map(([key, item]) => [key, plain(item)]))
    : value;
}

/** Rows of source, result and optionally `s`. */
export function gives(rows) {
  test.for(rows)('%s', ([source, expected, s]) => expect(evaluate(source, s)).toStrictEqual(expected));
}

/** Rows of source, part of the message and optionally `s`. */
export function fails(rows) {
  throwsEach('fails', RunError, rows);
}

export function refuses(rows) {
  throwsEach('does not compile', CompileError, rows);
}

function throwsEach(verb, errorClass, rows) {
  test.for(rows)(`%s ${verb}`, ([source, message, s]) => {
    expect(() => evaluate(source, s)).toThrow(errorClass);
    expect(() => evaluate(source, s)).toThrow(message);
  });
}
