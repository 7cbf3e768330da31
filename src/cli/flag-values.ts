import { InvalidArgumentError, Option } from 'commander';
import { MAX_WORKERS } from '../config/limits.js';
import { parseNetwork } from '../net/network.js';
import { Duration } from '../time/duration.js';

// Parsers for commander, which names the flag when one of them throws.

function reject(expected: string): never {
  throw new InvalidArgumentError(`Give ${expected}.`);
}

export function millis(text: string): number {
  const duration = Duration.parseWithDays(text);
  return duration && duration.nanos >= 0 ? duration.millis : reject('a duration such as 30m, 4h or 7d');
}

export function count(text: string): number {
  return /^\d{1,15}$/.test(text) ? Number(text) : reject('a whole number');
}

export function network(text: string): string {
  return parseNetwork(text) ? text : reject('an IP address, or a range such as 192.0.2.0/24');
}

/** An unset shell variable must not turn a filter into none. */
export function filled(text: string): string {
  return text === '' ? reject('a value that is not empty') : text;
}

export function names(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(',').filter(Boolean)];
}

/** `key:value,key:value` */
export function labels(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const pairs = text
    .split(',')
    .map((pair) => /^([^:]+):([^:]*)$/.exec(pair)?.slice(1) ?? reject('labels as key:value,key:value'));
  return { ...earlier, ...Object.fromEntries(pairs) };
}

export function workersOption(): Option {
  const description = 'how many threads parse lines (default: one for each core, up to 4)';
  return new Option('--workers <n>', description).argParser((text) =>
    count(text) >= 1 && count(text) <= MAX_WORKERS
      ? count(text)
      : reject(`a number from 1 to ${MAX_WORKERS}`),
  );
}
