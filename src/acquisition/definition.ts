import { existsSync } from 'node:fs';
import type { z } from 'zod';
import type { Paths } from '../config/config.js';
import { didYouMean } from '../text/spelling.js';
import { listFolder, readTextFile } from '../text/text-file.js';
import { UserError } from '../text/user-error.js';
import { Zone } from '../time/zone.js';
import { attempt, MAX_YAML_BYTES, type OnError, parseYaml, type YamlDocument } from '../yaml/documents.js';
import { expandVariables, isYamlMap, type Variables } from '../yaml/overlay.js';
import { Place } from '../yaml/place.js';
import { flag, ignored, logLevel, oneOf, parsed, section, text, textMap, validate } from '../yaml/schema.js';
import { SOURCE_KINDS } from './kinds.js';
import { readyMadeFilesInUse } from './ready-made.js';
import type { DataSource, SourceKind } from './source.js';

const sharedKeys = {
  source: text.optional(),
  name: text.optional(),
  labels: textMap.default({}),
  mode: oneOf('tail', 'cat').default('tail'),
  use_time_machine: flag.default(false),
  transform: text.optional(),
  timezone: parsed('a time zone such as UTC, Europe/Paris or +02:00', (name) => Zone.named(name)).optional(),
  expand_repeats: flag.optional(),
  log_level: logLevel.optional(),
  unique_id: ignored,
};

export type SharedSettings = z.output<z.ZodObject<typeof sharedKeys>>;

/** One document of an acquisition file, or a DSN. */
export interface SourceDefinition {
  kind: string;
  source: DataSource;
  shared: SharedSettings;
  place: Place;
  /** Equal for two definitions if a running source can go on from one to the other. */
  identity: string;
}

export function describeDefinition({ kind, source, shared }: SourceDefinition): string {
  return `${kind} ${shared.name ?? source.name}`;
}

/** The ready-made definitions apply only where the user has no acquisition file at all. */
export function acquisitionFiles({ acquisitionFile, acquisitionFolder }: Paths): string[] {
  const inFolder = (folder: string): string[] =>
    ['.yaml', '.yml'].flatMap((extension) => listFolder(folder).filter((path) => path.endsWith(extension)));
  const own = [...(existsSync(acquisitionFile) ? [acquisitionFile] : []), ...inFolder(acquisitionFolder)];
  return own.length > 0 ? [...new Set(own)] : readyMadeFilesInUse();
}

/** A broken document is left out. */
export async function loadDefinitions(
  files: string[],
  onError: OnError,
  variables: Variables = process.env,
): Promise<SourceDefinition[]> {
  const definitions: SourceDefinition[] = [];
  for (const file of files) {
    const read = (): YamlDocument[] =>
      parseYaml(expandVariables(readTextFile(file, MAX_YAML_BYTES), variables), file, onError);
    for (const document of attempt(read, onError) ?? []) {
      try {
        definitions.push(await definitionOf(document));
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        onError(error);
      }
    }
  }
  return definitions;
}

/** `input` is a DSN, a path or pattern, or `-` for standard input. `shared` has the keys that flags give. */
export async function definitionOfInput(
  input: string,
  shared: Record<string, unknown>,
): Promise<SourceDefinition> {
  const [, scheme, address = ''] = /^([a-z][a-z0-9-]*):\/\/(.*)$/s.exec(input) ?? [];
  const place = Place.named(input);
  let own: Record<string, unknown> =
    input === '-' ? { source: 'stdin' } : { source: 'file', filename: input };
  if (scheme) {
    const settings = (await kindNamed(scheme, place)).settingsOfDsn?.(address);
    own = {
      ...(settings ?? place.fail(`a ${scheme} source only listens, so it has no DSN`)),
      source: scheme,
    };
  }
  const given = Object.entries(shared).filter(([, value]) => value !== undefined);
  return definitionOf({ value: { ...own, ...Object.fromEntries(given), mode: 'cat' }, place });
}

export async function definitionOf(document: YamlDocument): Promise<SourceDefinition> {
  const { value, place } = document;
  const written = isYamlMap(value) ? value : place.fail('expected a map of keys such as source and labels');
  const name = kindNameOf(written) ?? place.fail('say what kind of source this is, such as "source: file"');
  const kind = await kindNamed(name, place.at('source'));
  const settings = validate(document, section({ ...kind.keys, ...sharedKeys }));
  if (Object.keys(settings.labels).length === 0 && !kind.suppliesLabels)
    place.fail('say what type of log this is, such as "labels: {type: syslog}"');
  const source = kind.create(settings, place);
  if (settings.mode === 'cat' && !source.readOnce)
    place.at('mode').fail(`a ${name} source only listens, so its mode must be tail`);
  const own = Object.keys(kind.keys).map((key) => written[key]);
  // Positions are kept by type of log, so a source that can have them starts again when that changes.
  const identity = JSON.stringify([name, own, settings.mode, source.readOnce && settings.labels.type]);
  return { kind: name, source, shared: settings, place, identity };
}

function kindNameOf(written: Record<string, unknown>): string | undefined {
  if (written.source) return String(written.source);
  if ('filename' in written || 'filenames' in written) return 'file';
  return 'journalctl_filter' in written ? 'journalctl' : undefined;
}

function kindNamed(name: string, place: Place): Promise<SourceKind> {
  const names = [...SOURCE_KINDS.keys()];
  return (
    SOURCE_KINDS.get(name)?.() ??
    place.fail(`Weir has no "${name}" source (it has ${names.join(', ')})${didYouMean(name, names)}`)
  );
}
