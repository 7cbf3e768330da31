import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { z } from 'zod';
import { compilePattern, PatternError } from '../../regex/pattern.js';
import { MIB } from '../../text/text-file.js';
import { describeError, UserError } from '../../text/user-error.js';
import type { Place } from '../../yaml/place.js';
import { filledText, flag, ignored, list, millis, text, wholeNumber } from '../../yaml/schema.js';
import { DEFAULT_MAX_LINE_BYTES } from '../line-splitter.js';
import type {
  DataSource,
  Excerpt,
  FollowContext,
  LineStream,
  ReadContext,
  SourceKind,
  SourceMetric,
} from '../source.js';
import { Folders, statIfThere } from './folders.js';
import { Glob } from './glob.js';
import { wholeFile } from './whole-file.js';

const keys = {
  filename: filledText.optional(),
  filenames: list(filledText),
  exclude_regexps: list(text),
  poll_without_inotify: flag.optional(),
  discovery_poll_interval: millis.default(30_000),
  max_buffer_size: wholeNumber(0, 64 * MIB).default(0),
  // Weir always does both.
  force_inotify: ignored,
  discovery_poll_enable: ignored,
};

type Settings = z.output<z.ZodObject<typeof keys>>;

class FileSource implements DataSource {
  readonly name: string;
  private readonly patterns: string[];
  private readonly maxLineBytes: number;
  private readonly isExcluded: (path: string) => boolean;

  constructor(
    private readonly settings: Settings,
    place: Place,
  ) {
    this.patterns = [...settings.filenames, ...(settings.filename ? [settings.filename] : [])];
    if (this.patterns.length === 0) place.fail('a file source needs filename or filenames');
    this.name = this.patterns.join(', ');
    this.maxLineBytes = settings.max_buffer_size || DEFAULT_MAX_LINE_BYTES;
    const exclusions = settings.exclude_regexps.map((source, i) => {
      try {
        return compilePattern(source);
      } catch (error) {
        if (!(error instanceof PatternError)) throw error;
        return place.at('exclude_regexps', i).fail(`invalid pattern: ${error.message}`);
      }
    });
    this.isExcluded = (path) => exclusions.some((pattern) => pattern.test(path));
  }

  lineMetric(from: string): SourceMetric {
    return { name: 'cs_filesource_hits_total', help: 'Lines read from files.', labels: { source: from } };
  }

  async follow(context: FollowContext): Promise<void> {
    const { Follower } = await import('./follower.js');
    const { poll_without_inotify: polls, discovery_poll_interval: scanMillis } = this.settings;
    const globs = this.patterns.map((pattern) => new Glob(resolve(pattern)));
    const { isExcluded, maxLineBytes } = this;
    await new Follower({ globs, isExcluded, maxLineBytes, polls, scanMillis }, context).run();
  }

  async readOnce({ clock }: ReadContext): Promise<LineStream[]> {
    const sizes = new Map<string, number>();
    for (const pattern of this.patterns) {
      const found = await filesOf(pattern, new Folders(clock));
      for (const [path, size] of found) if (!this.isExcluded(path)) sizes.set(path, size);
    }
    return [...sizes].map(([path, size]) => wholeFile(path, size, this.maxLineBytes));
  }

  async lastLines(count: number, { clock }: ReadContext): Promise<Excerpt[]> {
    const { excerptsOf } = await import('./excerpts.js');
    return excerptsOf(this.patterns, this.isExcluded, count, new Folders(clock));
  }
}

/** With their sizes. A name that exists is taken as it is, even if it has brackets in it or is a pipe. */
async function filesOf(pattern: string, folders: Folders): Promise<[string, number][]> {
  const glob = new Glob(pattern);
  const named = await stat(pattern).catch((error) => {
    if (!glob.hasWildcards)
      throw new UserError(`cannot read ${pattern}: ${describeError(error)}; check the path`);
  });
  if (named?.isDirectory()) throw new UserError(`${pattern} is a folder; name the files in it`);
  if (named) return [[pattern, named.size]];
  const { paths, faults } = await glob.expand(folders);
  for (const [folder, error] of faults) throw new UserError(`cannot list ${folder}: ${describeError(error)}`);
  const found: [string, number][] = [];
  for (const path of paths) {
    const stats = await statIfThere(path);
    if (stats?.isFile()) found.push([path, stats.size]);
  }
  if (found.length === 0) throw new UserError(`no file matches ${pattern}; check the pattern`);
  return found;
}

export const fileKind: SourceKind<typeof keys> = {
  keys,
  create: (settings, place) => new FileSource(settings, place),
  settingsOfDsn(address) {
    const [filename, ...query] = address.split('?');
    return { ...Object.fromEntries(new URLSearchParams(query.join('?'))), filename };
  },
};
