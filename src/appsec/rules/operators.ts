import { isUtf8 } from 'node:buffer';
import { isSqlInjection } from '../../injection/sql.js';
import { isCrossSiteScripting } from '../../injection/xss.js';
import { parseAddress } from '../../net/address.js';
import { parseNetwork } from '../../net/network.js';
import { NetworkMap } from '../../net/network-map.js';
import { LiteralSearch } from '../../regex/literal-search.js';
import { compilePattern, type Pattern, PatternError } from '../../regex/pattern.js';
import type { Place } from '../../yaml/place.js';
import { bytesOf, lowerBytes, textOf } from '../byte-strings.js';
import { detecting } from './detection.js';
import { compileTemplate, hasMacro } from './macros.js';
import type { Subject } from './variables.js';

export type Test = (bytes: string, subject: Subject) => boolean;

export interface OperatorContext {
  place: Place;
  /** The entries of a file in the data folder. */
  readList(name: string, place: Place): string[];
}

type Operator = (argument: string, context: OperatorContext) => Test;

export function patternAt(source: string, place: Place): Pattern {
  try {
    return compilePattern(source);
  } catch (error) {
    if (!(error instanceof PatternError)) throw error;
    return place.fail(`invalid pattern: ${error.message}`);
  }
}

/** A pattern whose `\xNN` escapes do not spell UTF-8 is about bytes. */
function matching(source: string, { place }: OperatorContext): Test {
  const spelled = bytesOf(source).replace(/\\(?:x([\da-f]{2})|\\)/gi, (whole, hex) =>
    hex ? String.fromCharCode(Number.parseInt(hex, 16)) : whole,
  );
  const isOnText = isUtf8(Buffer.from(spelled, 'latin1'));
  const { test } = patternAt(isOnText ? `(?sm)${source}` : bytesOf(source), place);
  return isOnText ? (bytes) => test(textOf(bytes)) : (bytes) => test(bytes);
}

function comparing(compare: (bytes: string, argument: string) => boolean): Operator {
  return (argument, { place }) => {
    const fixed = bytesOf(argument);
    if (!hasMacro(argument)) return (bytes) => compare(bytes, fixed);
    if (/%\{MATCHED_VAR/i.test(argument)) place.fail('Weir has %{MATCHED_VAR} only in "msg" and "logdata"');
    const template = compileTemplate(argument, place);
    // Filled in once for a request, or many arguments would cost their number squared.
    const filled = new WeakMap<Subject, string>();
    return (bytes, subject) => {
      if (!filled.has(subject)) filled.set(subject, template(subject));
      return compare(bytes, filled.get(subject) as string);
    };
  };
}

/** What is no integer counts as 0. */
function comparingNumbers(compare: (value: number, argument: number) => boolean): Operator {
  const integerOf = (bytes: string): number => (/^[+-]?\d+$/.test(bytes) ? Number(bytes) : 0);
  return comparing((bytes, argument) => compare(integerOf(bytes), integerOf(argument)));
}

function containingAny(phrases: string[]): Test {
  const wanted = phrases.map((phrase) => lowerBytes(bytesOf(phrase)));
  const search = new LiteralSearch(wanted);
  return (bytes) => {
    const lowered = lowerBytes(bytes);
    return search.find(lowered).some((index) => lowered.includes(wanted[index] as string));
  };
}

function withinAny(ranges: string[], { place }: OperatorContext): Test {
  const networks = new NetworkMap<true>();
  for (const range of ranges)
    networks.set(parseNetwork(range) ?? place.fail(`"${range}" is not an IP address or range`), true);
  return (bytes) => {
    const address = parseAddress(bytes);
    return address !== undefined && networks.covering(address).length > 0;
  };
}

const wordsOf = (argument: string, separator: RegExp): string[] => argument.split(separator).filter(Boolean);
const containingAnyInFiles: Operator = (names, { readList, place }) =>
  containingAny(wordsOf(names, /\s/).flatMap((name) => readList(name, place)));
const withinAnyInFile: Operator = (name, context) =>
  withinAny(context.readList(name, context.place), context);

/** By their names in SecLang, in lower case. */
export const OPERATORS: ReadonlyMap<string, Operator> = new Map(
  Object.entries<Operator>({
    rx: matching,
    streq: comparing((bytes, argument) => bytes === argument),
    contains: comparing((bytes, argument) => bytes.includes(argument)),
    beginswith: comparing((bytes, argument) => bytes.startsWith(argument)),
    endswith: comparing((bytes, argument) => bytes.endsWith(argument)),
    within: comparing((bytes, argument) => argument.includes(bytes)),
    eq: comparingNumbers((value, argument) => value === argument),
    gt: comparingNumbers((value, argument) => value > argument),
    ge: comparingNumbers((value, argument) => value >= argument),
    lt: comparingNumbers((value, argument) => value < argument),
    le: comparingNumbers((value, argument) => value <= argument),
    pm: (phrases) => containingAny(wordsOf(phrases, /\s/)),
    pmfromfile: containingAnyInFiles,
    pmf: containingAnyInFiles,
    ipmatch: (ranges, context) => withinAny(wordsOf(ranges, /[\s,]/), context),
    ipmatchfromfile: withinAnyInFile,
    ipmatchf: withinAnyInFile,
    detectsqli: () => detecting(isSqlInjection),
    detectxss: () => detecting(isCrossSiteScripting),
    validateurlencoding: () => (bytes) => /%(?![\da-f]{2})/i.test(bytes),
    validateutf8encoding: () => (bytes) => !isUtf8(Buffer.from(bytes, 'latin1')),
    unconditionalmatch: () => () => true,
    nomatch: () => () => false,
  }),
);
