import type { Logger } from '../text/logger.js';
import { isYamlMap } from '../yaml/overlay.js';

export const HIDDEN = '[hidden]';

/** Shorter values, such as `true` or `POST`, are too common in messages to be taken out. */
const MIN_LENGTH = 6;
const NAMES_A_SECRET = /pass|secret|token|key|auth(?!_type)/i;

/** The values of channels that must reach no log and no screen. An error from a server or a plugin may quote them. */
export class Secrets {
  /** Longest first, so that a part never spoils the whole. */
  private values: string[] = [];

  add(keys: Record<string, unknown>, publicKeys: readonly string[]): void {
    const found = Object.entries(keys).flatMap(([key, value]) =>
      publicKeys.includes(key) ? [] : secretsIn(key, value),
    );
    this.values = [...new Set([...this.values, ...found])].sort((a, b) => b.length - a.length);
  }

  scrub(message: string): string {
    return this.values.reduce((text, secret) => text.replaceAll(secret, HIDDEN), message);
  }

  guard(logger: Logger): Logger {
    return {
      debug: (message) => logger.debug(this.scrub(message)),
      info: (message) => logger.info(this.scrub(message)),
      warn: (message) => logger.warn(this.scrub(message)),
      error: (message) => logger.error(this.scrub(message)),
      withLevel: (level) => this.guard(logger.withLevel(level)),
    };
  }
}

function urlOf(value: string): URL | undefined {
  return /^https?:/i.test(value) && URL.canParse(value) ? new URL(value) : undefined;
}

function secretsIn(key: string, value: unknown): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => secretsIn(key, item));
  if (isYamlMap(value)) return Object.entries(value).flatMap(([inner, item]) => secretsIn(inner, item));
  if (typeof value !== 'string' || value === '') return [];
  const url = urlOf(value);
  // A webhook's secret is in its path or query. Its origin is what a message needs.
  const wholes = url ? [url.pathname + url.search, url.username, url.password] : [value];
  const parts = wholes.flatMap((whole) => [whole, ...whole.split(url ? /[/?&=]/ : / /)]);
  return [
    ...parts.filter(({ length }) => length >= MIN_LENGTH),
    ...(NAMES_A_SECRET.test(key) ? [value] : []),
  ];
}

/** For `inspect`. */
export function withoutSecrets(
  keys: Record<string, unknown>,
  publicKeys: readonly string[],
): Record<string, unknown> {
  const masked = (value: unknown): unknown => {
    if (isYamlMap(value))
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, masked(item)]));
    const url = typeof value === 'string' ? urlOf(value) : undefined;
    return url ? `${url.origin}/${HIDDEN}` : value && HIDDEN;
  };
  return Object.fromEntries(
    Object.entries(keys).map(([key, value]) => [key, publicKeys.includes(key) ? value : masked(value)]),
  );
}
