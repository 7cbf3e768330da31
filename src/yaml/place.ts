import { UserError } from '../text/user-error.js';

export type KeyPath = readonly PropertyKey[];

/** Finds `file:line` for a path of keys. */
export type Locator = (path: KeyPath) => string;

/** A spot in a YAML document. Its line is looked up only when something has to be said about it. */
export class Place {
  constructor(
    private readonly locate: Locator,
    readonly path: KeyPath = [],
  ) {}

  /** For values that come from no file, such as a flag. */
  static named(name: string): Place {
    return new Place(() => name);
  }

  at(...keys: PropertyKey[]): Place {
    return new Place(this.locate, [...this.path, ...keys]);
  }

  fail(message: string): never {
    throw new UserError(`${this}: ${message}`);
  }

  toString(): string {
    return this.locate(this.path);
  }
}
