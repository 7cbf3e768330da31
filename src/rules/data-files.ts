import { isAbsolute, join, normalize } from 'node:path';
import { z } from 'zod';
import {
  BOOL,
  type Functions,
  fn,
  listOf,
  ofNature,
  rest,
  STRING,
  STRING_MAP,
  STRINGS,
} from '../expr/types.js';
import { compileUnion } from '../regex/union.js';
import type { Logger } from '../text/logger.js';
import { MIB, readTextFile } from '../text/text-file.js';
import { describeError } from '../text/user-error.js';
import type { Place } from '../yaml/place.js';
import { filledText, ignored, list, section, text } from '../yaml/schema.js';
import { BotList } from './bot-list.js';
import type { Dns } from './dns.js';
import { LookupTable } from './lookup-table.js';

export const MAX_DATA_BYTES = 128 * MIB;

export const dataSchema = list(
  section({
    dest_file: filledText,
    source_url: text.optional(),
    type: text.default(''),
    cache: ignored,
    strategy: ignored,
    size: ignored,
    ttl: ignored,
  }),
);

type DataEntry = z.output<typeof dataSchema>[number];

/** The lists that rules load from the data folder. A name is global: any rule can use what another loaded. */
export class DataFiles {
  readonly names = new Set<string>();
  private readonly loaded = new Set<string>();
  private readonly lists = new Map<string, readonly string[]>();
  private readonly patterns = new Map<string, (text: string) => boolean>();
  private readonly tables = new Map<string, LookupTable>();
  private readonly bots = new Map<string, BotList>();

  constructor(
    private readonly folder: string,
    private readonly dns: Dns,
    private readonly logger: Logger,
  ) {}

  /** A file that is missing is a warning, and counts as empty. */
  load(entries: DataEntry[], place: Place): void {
    entries.forEach((entry, i) => {
      const { dest_file: name, type } = entry;
      if (isAbsolute(name) || normalize(name).startsWith('../')) {
        place.at(i, 'dest_file').fail(`dest_file "${name}" is outside the data folder`);
      }
      if (type === '' || this.loaded.has(`${type} ${name}`)) return;
      this.loaded.add(`${type} ${name}`);
      this.names.add(name);
      try {
        this.read(entry);
      } catch (error) {
        this.logger.warn(`${place.at(i)}: ${describeError(error)}; the list counts as empty`);
      }
    });
  }

  helpers(): Functions {
    const none: readonly never[] = [];
    return {
      ...ofNature('steady', {
        File: fn([STRING], STRINGS, (name) => this.lists.get(name) ?? none),
        RegexpInFile: fn([STRING, STRING], BOOL, (value, name) => this.patterns.get(name)?.(value) ?? false),
        LookupFile: fn([STRING, STRING], STRING, (value, name) => this.tables.get(name)?.tagOf(value) ?? ''),
        FileMap: fn([STRING], listOf(STRING_MAP), (name) => this.tables.get(name)?.rows ?? none),
      }),
      MatchKnownBot: fn([STRING, STRING, STRING, rest()], BOOL, (address, userAgent, path, names) =>
        names.some((name) =>
          this.bots.get(STRING.accept(name))?.knows({ address, userAgent, path }, this.dns),
        ),
      ),
    };
  }

  private read({ dest_file: name, type }: DataEntry): void {
    const path = join(this.folder, name);
    const all = readTextFile(path, MAX_DATA_BYTES).split('\n');
    const numbers = [...all.keys()].filter((i) => all[i] !== '' && !all[i]?.startsWith('#'));
    const lines = numbers.map((i) => all[i] as string);
    const skip = (index: number, error: unknown): void =>
      this.logger.warn(
        `${path}:${(numbers[index] ?? 0) + 1}: ${describeRowError(error)}; the line is skipped`,
      );
    const fill = <T extends { add(row: unknown): void }>(rows: T): T => {
      lines.forEach((line, index) => {
        try {
          rows.add(JSON.parse(line));
        } catch (error) {
          skip(index, error);
        }
      });
      return rows;
    };
    if (type === 'string') this.lists.set(name, lines);
    else if (type === 'regexp' || type === 'regex') this.patterns.set(name, compileUnion(lines, skip));
    else if (type === 'map') this.tables.set(name, fill(new LookupTable()));
    else if (type === 'bots') this.bots.set(name, fill(new BotList()));
    else throw new Error(`the type "${type}" is not one of string, regexp, map, bots`);
  }
}

function describeRowError(error: unknown): string {
  if (!(error instanceof z.ZodError)) return describeError(error);
  return error.issues.map(({ path, message }) => [...path, message].join(': ')).join(', ');
}
