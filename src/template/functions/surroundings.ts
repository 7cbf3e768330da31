import { randomInt, randomUUID } from 'node:crypto';
import { posix } from 'node:path';
import { BOOL, type Callable, type Functions, fn, INT, STRING } from '../../expr/types.js';
import { fail } from '../../expr/values.js';
import { spend } from '../limits.js';

// The environment, file paths as text, and chance.

const PRINTABLE = Array.from({ length: 95 }, (_, i) => String.fromCharCode(32 + i));

/** `process.env` inherits from Object, so `constructor` would be found in it. */
function variable(name: string): string {
  return Object.hasOwn(process.env, name) ? (process.env[name] ?? '') : '';
}

function cleanPath(path: string): string {
  return posix.normalize(path).replace(/(?<=.)\/$/s, '');
}

function randomText(allowed: RegExp): Callable {
  const alphabet = PRINTABLE.filter((char) => allowed.test(char));
  return fn([INT], STRING, (length) => {
    spend(Math.max(0, length));
    return Array.from({ length }, () => alphabet[randomInt(alphabet.length)]).join('');
  });
}

export const SURROUNDING_FUNCTIONS: Functions = {
  env: fn([STRING], STRING, variable),
  expandenv: fn([STRING], STRING, (text) =>
    text.replace(/\$(?:(\d|\w+)|\{([^${}]*)\})/g, (_, bare, braced) => variable(bare ?? braced)),
  ),
  base: fn([STRING], STRING, (path) => posix.basename(path) || (path ? '/' : '.')),
  dir: fn([STRING], STRING, (path) => cleanPath(path.slice(0, path.lastIndexOf('/') + 1))),
  clean: fn([STRING], STRING, cleanPath),
  ext: fn([STRING], STRING, (path) =>
    path.lastIndexOf('.') > path.lastIndexOf('/') ? path.slice(path.lastIndexOf('.')) : '',
  ),
  isAbs: fn([STRING], BOOL, (path) => path.startsWith('/')),
  uuidv4: fn([], STRING, () => randomUUID()),
  randInt: fn([INT, INT], INT, (least, limit) =>
    least < limit ? least + Math.floor(Math.random() * (limit - least)) : fail('the range is empty'),
  ),
  randAlpha: randomText(/[a-z]/i),
  randAlphaNum: randomText(/[a-z\d]/i),
  randNumeric: randomText(/\d/),
  randAscii: randomText(/./),
};
