import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import type { ConfigChoice } from '../../acquisition/appsec/appsec-source.js';
import { compilePattern } from '../../regex/pattern.js';
import { yamlFilesIn } from '../../rules/rule-files.js';
import { didYouMean } from '../../text/spelling.js';
import {
  attempt,
  type OnError,
  onlyDocument,
  readYamlFile,
  type YamlDocument,
} from '../../yaml/documents.js';
import type { Place } from '../../yaml/place.js';
import {
  type AppsecRuleFile,
  compileRuleFile,
  nameOfRuleFile,
  type RuleSurroundings,
} from '../rules/rule-file.js';

export interface LibraryParts extends RuleSurroundings {
  configFolder: string;
  /** The hub's version of each rule file, by its hash. */
  versions: ReadonlyMap<string, string>;
}

export interface Edition {
  hash: string;
  version: string;
}

type Kind = 'appsec-configs' | 'appsec-rules';
type Shelf = Map<string, YamlDocument & { path: string }>;

/**
 * The installed configs and rule files, by name. A rule file is compiled once, when a config first asks for it.
 * Loading yields after each file, since HAProxy is answered on the same thread.
 */
export class Library {
  /** By the name of the rule file. */
  readonly editions = new Map<string, Edition>();
  private readonly shelves = new Map<Kind, Shelf>();
  private readonly compiled = new Map<string, AppsecRuleFile | undefined>();

  constructor(
    private readonly parts: LibraryParts,
    private readonly onError: OnError,
  ) {}

  /** Throws if one is missing. */
  async configs(choice: ConfigChoice, place: Place): Promise<YamlDocument[]> {
    if ('path' in choice) return [onlyDocument(readYamlFile(choice.path), choice.path)];
    const shelf = await this.shelf('appsec-configs');
    const names = choice.names.flatMap((pattern) => namesOn(shelf, 'appsec-configs', pattern, place));
    return [...new Set(names)].flatMap((name) => shelf.get(name) ?? []);
  }

  /** In the order of their names. Broken ones are left out. */
  async ruleFiles(pattern: string, place: Place): Promise<AppsecRuleFile[]> {
    const shelf = await this.shelf('appsec-rules');
    const names = attempt(() => namesOn(shelf, 'appsec-rules', pattern, place), this.onError) ?? [];
    for (const [name, { path, ...document }] of shelf) {
      if (!names.includes(name) || this.compiled.has(name)) continue;
      const hash = createHash('sha256').update(readFileSync(path)).digest('hex');
      this.editions.set(name, { hash, version: this.parts.versions.get(hash) ?? '' });
      this.compiled.set(
        name,
        attempt(() => compileRuleFile(document, this.parts), this.onError),
      );
      await setImmediate();
    }
    return names.flatMap((name) => this.compiled.get(name) ?? []);
  }

  private async shelf(kind: Kind): Promise<Shelf> {
    const known = this.shelves.get(kind);
    if (known) return known;
    const shelf: Shelf = new Map();
    for (const path of yamlFilesIn(join(this.parts.configFolder, kind))) {
      for (const document of readYamlFile(path, this.onError))
        attempt(() => {
          const name = nameOfRuleFile(document) ?? document.place.fail('this file needs a "name"');
          const other = shelf.get(name);
          if (other) document.place.at('name').fail(`the name ${name} is taken by ${other.path}`);
          shelf.set(name, { ...document, path });
        }, this.onError);
      await setImmediate();
    }
    this.shelves.set(kind, shelf);
    return shelf;
  }
}

/** A `*` spans slashes. */
function namesOn(shelf: Shelf, kind: Kind, pattern: string, place: Place): string[] {
  const source = pattern.replace(
    /[!-/:-@[-^`{-~]/g,
    (sign) => ({ '*': '.*', '?': '.' })[sign] ?? `\\${sign}`,
  );
  const { test } = compilePattern(`^${source}$`);
  const all = [...shelf.keys()].sort();
  const names = all.filter((name) => test(name));
  if (names.length > 0) return names;
  return place.fail(
    `nothing in ${kind}/ is named "${pattern}"${didYouMean(pattern, all)}; "weir ${kind} install" gets the hub's`,
  );
}
