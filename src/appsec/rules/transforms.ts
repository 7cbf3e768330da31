import { createHash } from 'node:crypto';
import { upper } from '../../expr/runtime/go-strings.js';
import { lazyPackage } from '../../text/lazy-package.js';
import {
  bytesOf,
  formDecoded,
  lowerBytes,
  textOf,
  trimmed,
  trimmedLeft,
  trimmedRight,
} from '../byte-strings.js';
import { forEachPart } from '../request/fields.js';
import {
  base64Decoded,
  cssDecoded,
  hexDecoded,
  jsDecoded,
  unicodeEscaped,
  unicodeFormDecoded,
} from './decoders.js';

/** From a byte string to a byte string, in time linear in its length. */
export type Transform = (bytes: string) => string;

const entities = lazyPackage<typeof import('entities')>('entities');
const SPACES = /[ \t-\r]+/g;
const COMMENT_ENDS = new Map([
  ['/*', '*/'],
  ['<!--', '-->'],
]);

/** `path.posix.normalize` takes quadratic time on many `..`. */
function normalPath(path: string): string {
  if (!/\/[/.]|^\./.test(path)) return path;
  const root = path.startsWith('/') ? '/' : '';
  const kept: string[] = [];
  forEachPart(path, '/', (part) => {
    if (part === '..' && (root || (kept.length > 0 && kept.at(-1) !== '..'))) kept.pop();
    else if (part !== '.') kept.push(part);
  });
  return root + kept.join('/') + (kept.length > 0 && path.endsWith('/') ? '/' : '');
}

/** Undoes the ways to disguise a shell command. */
function commandLine(bytes: string): string {
  const spaced = bytes.replace(/["'\\^]/g, '').replace(/[ \t\r\n,;]+/g, ' ');
  return lowerBytes(spaced.replace(/ (?=[/(])/g, ''));
}

/** A comment that is not closed, like one that starts with `--` or `#`, takes the rest. */
function withoutComments(bytes: string, opener: RegExp, replacement: string): string {
  let result = '';
  let at = 0;
  opener.lastIndex = 0;
  for (let found = opener.exec(bytes); found; found = opener.exec(bytes)) {
    result += bytes.slice(at, found.index) + replacement;
    const closer = COMMENT_ENDS.get(found[0]);
    const end = closer ? bytes.indexOf(closer, opener.lastIndex) : -1;
    if (!closer || end < 0) return result;
    at = opener.lastIndex = end + closer.length;
  }
  return result + bytes.slice(at);
}

function digest(algorithm: string): Transform {
  return (bytes) => createHash(algorithm).update(bytes, 'latin1').digest('binary');
}

export function chainOf(transforms: readonly Transform[]): Transform {
  return (bytes) => transforms.reduce((result, transform) => transform(result), bytes);
}

const MILD_TRANSFORMS = new Set(
  'lowercase uppercase urldecode urldecodeuni trim trimleft trimright'.split(' '),
);

/** Of a value without URL escapes, a mild transform gives a part, changed in nothing but case. */
export function isMild(name: string): boolean {
  return MILD_TRANSFORMS.has(name);
}

/** By their names in SecLang, in lower case. */
export const TRANSFORMS: ReadonlyMap<string, Transform> = new Map(
  Object.entries<Transform>({
    lowercase: lowerBytes,
    uppercase: (bytes) => bytesOf(upper(textOf(bytes))),
    length: (bytes) => String(bytes.length),
    trim: trimmed,
    trimleft: trimmedLeft,
    trimright: trimmedRight,
    urldecode: formDecoded,
    urldecodeuni: unicodeFormDecoded,
    utf8tounicode: (bytes) => unicodeEscaped(textOf(bytes)),
    base64decode: (bytes) => base64Decoded(bytes, /[\r\n]/g),
    base64decodeext: (bytes) => base64Decoded(bytes, /[ \t-\r.]/g),
    base64encode: (bytes) => Buffer.from(bytes, 'latin1').toString('base64'),
    hexdecode: hexDecoded,
    hexencode: (bytes) => Buffer.from(bytes, 'latin1').toString('hex'),
    htmlentitydecode: (bytes) =>
      bytes.includes('&') ? bytesOf(entities().decodeHTML(textOf(bytes))) : bytes,
    jsdecode: jsDecoded,
    cssdecode: cssDecoded,
    cmdline: commandLine,
    normalizepath: normalPath,
    normalizepathwin: (bytes) => normalPath(bytes.replaceAll('\\', '/')),
    removewhitespace: (bytes) => bytes.replace(SPACES, ''),
    compresswhitespace: (bytes) => bytes.replace(SPACES, ' '),
    removenulls: (bytes) => bytes.replaceAll('\0', ''),
    replacenulls: (bytes) => bytes.replaceAll('\0', ' '),
    removecomments: (bytes) => withoutComments(bytes, /\/\*|<!--|--|#/g, ''),
    replacecomments: (bytes) => withoutComments(bytes, /\/\*/g, ' '),
    removecommentschar: (bytes) => bytes.replace(/\/\*|\*\/|<!--|-->|--|#/g, ''),
    md5: digest('md5'),
    sha1: digest('sha1'),
  }),
);
