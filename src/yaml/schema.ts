import { z } from 'zod';
import { parseEndpoint } from '../net/endpoint.js';
import { parseNetwork } from '../net/network.js';
import { LOG_LEVELS, type LogLevel } from '../text/logger.js';
import { nearest } from '../text/spelling.js';
import { UserError } from '../text/user-error.js';
import { Duration } from '../time/duration.js';
import type { YamlDocument } from './documents.js';
import { isYamlMap, shapeOf } from './overlay.js';

const MAX_DEPTH = 64;
const MAX_REPORTED_FAULTS = 10;

type Parsed<T> = z.ZodPipe<z.ZodString, z.ZodTransform<T, string>>;

/** A scalar that `parse` understands. `expected` completes "… is not". */
export function parsed<T>(expected: string, parse: (text: string) => T | undefined): Parsed<T> {
  return z.string().transform((input, context) => {
    const value = parse(input);
    if (value === undefined)
      context.issues.push({ code: 'custom', input, message: `"${input}" is not ${expected}` });
    return value as T;
  }) as Parsed<T>;
}

export function oneOf<const T extends string>(...choices: T[]): Parsed<T> {
  return parsed(`one of ${choices.join(', ')}`, (input) => choices.find((choice) => choice === input));
}

export function wholeNumber(least: number, most: number = Number.MAX_SAFE_INTEGER): Parsed<number> {
  const range = most === Number.MAX_SAFE_INTEGER ? `of ${least} or more` : `from ${least} to ${most}`;
  return parsed(`a whole number ${range}`, (input) => {
    const value = /^[+-]?\d[\d_]*$/.test(input) ? Number(input.replaceAll('_', '')) : Number.NaN;
    return value >= least && value <= most ? value : undefined;
  });
}

/** The spellings of YAML 1.1, which CrowdSec reads. */
export function parseFlag(input: string): boolean | undefined {
  return /^(?:true|yes|y|on)$/i.test(input) ? true : /^(?:false|no|n|off)$/i.test(input) ? false : undefined;
}

export const text = z.string();
export const filledText = z.string().min(1, 'must not be empty');
export const flag = parsed('true or false', parseFlag);
export const port = wholeNumber(0, 65_535);
export const duration = parsed('a duration such as 30s, 1h30m or 7d', (input) => {
  const value = Duration.parseWithDays(input);
  return value && value.nanos >= 0 ? value : undefined;
});
export const millis = duration.transform((value) => value.millis);
export const endpoint = parsed('an address and port such as 127.0.0.1:8080', parseEndpoint);
export const network = parsed('an IP address or a range such as 192.0.2.0/24', parseNetwork);
export const logLevel = parsed<LogLevel>(`one of ${LOG_LEVELS.join(', ')}`, (input) => {
  const name = input.toLowerCase().replace('warning', 'warn').replace('panic', 'fatal');
  return LOG_LEVELS.find((level) => level === name);
});
export const textMap = z.record(text, text);
/** For keys that CrowdSec takes and Weir has no use for. */
export const ignored = z.unknown().optional();

export function list<T extends z.ZodType>(item: T): z.ZodDefault<z.ZodArray<T>> {
  return z.array(item).default(() => []);
}

/** A map that refuses keys other than those of `shape`. */
export function section<S extends z.ZodRawShape>(shape: S): z.ZodObject<S, z.core.$strict> {
  const explain = (key: string): string =>
    `unknown key "${key}"; the nearest valid key is "${nearest(key, Object.keys(shape))}"`;
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys' ? JSON.stringify(issue.keys.map(explain)) : undefined,
  });
}

/** Throws one error that lists the faults, each with its file and line. A null counts as left out. */
export function validate<T extends z.ZodType>({ value, place }: YamlDocument, schema: T): z.output<T> {
  const withoutNulls = (item: unknown, depth: number): unknown => {
    if (depth > MAX_DEPTH) place.fail(`nested more than ${MAX_DEPTH} deep`);
    if (Array.isArray(item)) return item.map((inner) => withoutNulls(inner ?? '', depth + 1));
    if (!isYamlMap(item)) return item;
    const entries = Object.entries(item).filter(([, inner]) => inner !== null);
    return Object.fromEntries(entries.map(([key, inner]) => [key, withoutNulls(inner, depth + 1)]));
  };
  const result = schema.safeParse(withoutNulls(value, 0), { error: describeWrongShape });
  if (result.success) return result.data;
  const faults = result.error.issues.flatMap((issue) => {
    const spot = place.at(...issue.path);
    if (issue.code === 'unrecognized_keys') {
      const messages: string[] = JSON.parse(issue.message);
      return issue.keys.map((key, i) => `${spot.at(key)}: ${messages[i]}`);
    }
    const keys = spot.path.filter((key) => typeof key === 'string').join('.');
    return `${spot}: ${keys && `${keys}: `}${issue.message}`;
  });
  throw new UserError(faults.slice(0, MAX_REPORTED_FAULTS).join('\n'));
}

function describeWrongShape(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code !== 'invalid_type') return undefined;
  if (issue.input === undefined) return 'this key is required';
  const example = issue.expected === 'array' ? [] : issue.expected === 'string' ? '' : {};
  return `expected ${shapeOf(example)}, found ${shapeOf(issue.input)}`;
}
