import { z } from 'zod';
import { listFolder, readTextFile } from '../text/text-file.js';
import { attempt, MAX_YAML_BYTES, type OnError, parseYaml, type YamlDocument } from '../yaml/documents.js';
import { expandVariables, isYamlMap, type Variables } from '../yaml/overlay.js';
import { Place } from '../yaml/place.js';
import { filledText, flag, logLevel, millis, text, validate, wholeNumber } from '../yaml/schema.js';

export const MAX_GROUP = { waitMillis: 86_400_000, threshold: 1000 };
const MAX_TIMEOUT_MILLIS = 600_000;
const MAX_DEPTH = 16;

const sharedKeys = {
  type: filledText,
  name: filledText,
  format: text.optional(),
  group_wait: millis.refine((wait) => wait <= MAX_GROUP.waitMillis, 'must be 24h or less').default(0),
  group_threshold: wholeNumber(0, MAX_GROUP.threshold).default(0),
  max_retry: wholeNumber(0).default(0),
  timeout: millis
    .refine((timeout) => timeout <= MAX_TIMEOUT_MILLIS, 'must be 10m or less')
    .default(0)
    .transform((timeout) => timeout || 5000),
  log_level: z.preprocess((level) => (level === 'off' ? 'fatal' : level), logLevel).optional(),
  use_plugin: flag.default(false),
};

export type ChannelSettings = z.output<z.ZodObject<typeof sharedKeys>>;

/** One document of `notifications/`, as it is written. */
export class ChannelFile {
  /** With variables filled in, except in the template, which has its own. */
  readonly keys: Record<string, unknown>;

  constructor(
    written: Record<string, unknown>,
    readonly place: Place,
    private readonly lines: readonly string[],
    variables: Variables,
  ) {
    const expanded = (value: unknown, depth: number): unknown => {
      if (depth > MAX_DEPTH) place.fail(`nested more than ${MAX_DEPTH} deep`);
      if (typeof value === 'string') return expandVariables(value, variables);
      if (Array.isArray(value)) return value.map((item) => expanded(item, depth + 1));
      if (!isYamlMap(value)) return value;
      return Object.fromEntries(
        Object.entries(value).map(([key, item]) => [
          key,
          depth === 0 && key === 'format' ? item : expanded(item, depth + 1),
        ]),
      );
    };
    this.keys = expanded(written, 0) as Record<string, unknown>;
  }

  /** Those that are the notifier's business. */
  get own(): YamlDocument & { value: Record<string, unknown> } {
    const entries = Object.entries(this.keys).filter(([key]) => !Object.hasOwn(sharedKeys, key));
    return { value: Object.fromEntries(entries), place: this.place };
  }

  settings(): ChannelSettings {
    return validate({ value: this.keys, place: this.place }, z.object(sharedKeys));
  }

  /** Only under `format: |` is a line of the template a line of the file. */
  readonly placeInFormat = (line: number): Place => {
    const [, file, keyLine] = /^(.*):(\d+)$/s.exec(String(this.place.at('format'))) ?? [];
    const isLiteral = /^\s*format\s*:\s*\|/.test(this.lines[Number(keyLine) - 1] ?? '');
    return Place.named(
      isLiteral ? `${file}:${Number(keyLine) + line}` : `${file}:${keyLine}: line ${line} of format`,
    );
  };
}

/** By name. Of two with one name, the last counts. */
export function readChannelFiles(
  folder: string,
  { onError, warn }: { onError: OnError; warn(message: string): void },
  variables: Variables = process.env,
): Map<string, ChannelFile> {
  const files = new Map<string, ChannelFile>();
  for (const path of listFolder(folder).filter((name) => /\.ya?ml$/.test(name))) {
    const content = attempt(() => readTextFile(path, MAX_YAML_BYTES), onError) ?? '';
    for (const { value, place } of parseYaml(content, path, onError))
      attempt(() => {
        if (!isYamlMap(value) || typeof value.name !== 'string')
          return place.fail('a notification needs a "name", for profiles to refer to');
        const file = new ChannelFile(value, place, content.split('\n'), variables);
        const name = String(file.keys.name);
        if (files.has(name)) warn(`${place}: this replaces the ${name} at ${files.get(name)?.place}`);
        return files.set(name, file);
      }, onError);
  }
  return files;
}
