import { join, sep } from 'node:path';
import picomatch from 'picomatch';
import type { Folders } from './folders.js';

/** As in Go, which CrowdSec's patterns were written for: `*`, `?` and `[...]`, within one name. */
const GO_SYNTAX = { dot: true, nobrace: true, noextglob: true, noglobstar: true, nonegate: true };

export type NameTest = (name: string) => boolean;

export interface Expansion {
  /** Those whose last name has no wildcard need not exist. */
  paths: string[];
  /** Each folder on the way, and the names in it that lead on. */
  steps: [folder: string, leadsOn: NameTest][];
  faults: [folder: string, error: unknown][];
}

export class Glob {
  readonly hasWildcards: boolean;
  private readonly parts: { literal: string | undefined; test: NameTest }[];

  constructor(readonly pattern: string) {
    this.parts = pattern
      .split(sep)
      .filter((part) => part !== '' && part !== '.')
      .map((part) =>
        /[*?[\\]/.test(part)
          ? { literal: undefined, test: picomatch(part.replace(/[()|+"]/g, '\\$&'), GO_SYNTAX) }
          : { literal: part, test: (name) => name === part },
      );
    this.hasWildcards = this.parts.some(({ literal }) => literal === undefined);
  }

  matches(path: string): boolean {
    const names = path.split(sep).filter(Boolean);
    return names.length === this.parts.length && names.every((name, i) => this.parts[i]?.test(name));
  }

  /** A folder that cannot be listed hides only what is under it. */
  async expand(folders: Folders): Promise<Expansion> {
    const expansion: Expansion = { paths: [this.pattern.startsWith(sep) ? sep : '.'], steps: [], faults: [] };
    for (const { literal, test } of this.parts) {
      const deeper: string[] = [];
      for (const folder of expansion.paths) {
        expansion.steps.push([folder, test]);
        try {
          const names = literal ? [literal] : (await folders.list(folder)).names.filter((name) => test(name));
          for (const name of names) deeper.push(join(folder, name));
        } catch (error) {
          expansion.faults.push([folder, error]);
        }
      }
      expansion.paths = deeper;
    }
    return expansion;
  }
}
