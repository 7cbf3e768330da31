import { existsSync } from 'node:fs';
import { readTextFile } from '../text/text-file.js';
import { MAX_YAML_BYTES, onlyDocument, parseYaml, type YamlDocument } from './documents.js';
import { type KeyPath, Place } from './place.js';

export type Variables = Readonly<Record<string, string | undefined>>;

/** Replaces `$NAME` and `${NAME}`. One that is not set stays as written. */
export function expandVariables(text: string, variables: Variables): string {
  return text.replace(/\$(?:(\w+)|\{([^{}\n]+)\})/g, (written, bare?: string, braced?: string) => {
    const name = bare ?? braced ?? '';
    return (Object.hasOwn(variables, name) ? variables[name] : undefined) ?? written;
  });
}

/** Reads `file` with `file.local` merged over it. Each key is located in the file that had the last word. */
export function readWithOverlay(file: string, variables: Variables = {}): YamlDocument {
  return withOverlay(readExpanded(file, variables), file, variables);
}

function readExpanded(path: string, variables: Variables): YamlDocument {
  return onlyDocument(parseYaml(expandVariables(readTextFile(path, MAX_YAML_BYTES), variables), path), path);
}

/** `base` stands for `file`, which need not be written yet. */
export function withOverlay(base: YamlDocument, file: string, variables: Variables): YamlDocument {
  if (!existsSync(`${file}.local`)) return base;
  const local = readExpanded(`${file}.local`, variables);
  return {
    value: merge(base.value, local.value, local.place),
    place: new Place((path) => String((defines(local.value, path) ? local : base).place.at(...path))),
  };
}

export function isYamlMap(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function shapeOf(value: unknown): string {
  return isYamlMap(value) ? 'a map' : Array.isArray(value) ? 'a list' : 'a single value';
}

function merge(base: unknown, over: unknown, place: Place): unknown {
  if (base === null || base === undefined || over === null) return over;
  if (shapeOf(base) !== shapeOf(over)) place.fail(`${shapeOf(over)} cannot override ${shapeOf(base)}`);
  if (!isYamlMap(base) || !isYamlMap(over)) return over;
  const merged = new Map(Object.entries(base));
  for (const [key, value] of Object.entries(over))
    merged.set(key, merge(merged.get(key), value, place.at(key)));
  return Object.fromEntries(merged);
}

function defines(value: unknown, [key, ...rest]: KeyPath): boolean {
  if (key === undefined || !isYamlMap(value)) return true;
  return Object.hasOwn(value, key) && defines(value[String(key)], rest);
}
