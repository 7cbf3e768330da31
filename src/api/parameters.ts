import { parseNetwork } from '../net/network.js';
import type { Containment } from '../store/network-key.js';
import { didYouMean } from '../text/spelling.js';
import { UserError } from '../text/user-error.js';
import { Duration } from '../time/duration.js';

/** The query of a request. Of a repeated parameter the first counts, and an empty one is absent. */
export class Parameters {
  private readonly search: URLSearchParams;

  constructor(query: string) {
    this.search = new URLSearchParams(query);
  }

  /** For requests that delete, where a mistyped filter must not widen to everything. */
  allowOnly(names: readonly string[]): this {
    for (const name of this.search.keys()) {
      if (!names.includes(name)) throw new UserError(`unknown parameter "${name}"${didYouMean(name, names)}`);
    }
    return this;
  }

  /** For parameters without which a request would be about everything. By default that is each. */
  requireValues(names?: readonly string[]): this {
    for (const [name, value] of this.search)
      if (value === '' && (names?.includes(name) ?? true))
        throw new UserError(`the parameter ${name} is empty`);
    return this;
  }

  text(name: string): string | undefined {
    return this.search.get(name) || undefined;
  }

  all(name: string): string[] {
    return this.search.getAll(name);
  }

  list(name: string): string[] | undefined {
    const items = this.text(name)
      ?.split(',')
      .map((item) => item.trim())
      .filter(Boolean);
    return items?.length ? items : undefined;
  }

  flag(name: string): boolean | undefined {
    return this.read(name, 'true or false', (text) =>
      /^(?:1|t|true)$/i.test(text) ? true : /^(?:0|f|false)$/i.test(text) ? false : undefined,
    );
  }

  count(name: string): number | undefined {
    return this.read(name, 'a whole number', (text) => (/^\d{1,15}$/.test(text) ? Number(text) : undefined));
  }

  millis(name: string): number | undefined {
    return this.read(name, 'a duration such as 4h or 7d', (text) => Duration.parseWithDays(text)?.millis);
  }

  containment(): Containment | undefined {
    const [ip, range] = ['ip', 'range'].map((name) =>
      this.read(name, 'an IP address or range', parseNetwork),
    );
    const network = ip ?? range;
    return network && { network, covers: this.flag('contains') ?? true };
  }

  private read<T>(name: string, expected: string, parse: (text: string) => T | undefined): T | undefined {
    const text = this.text(name);
    const value = text === undefined ? undefined : parse(text);
    if (text !== undefined && value === undefined)
      throw new UserError(`${name}: "${text}" is not ${expected}`);
    return value;
  }
}
