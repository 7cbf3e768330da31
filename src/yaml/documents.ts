import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseAllDocuments } from 'yaml';
import { MIB, readTextFile } from '../text/text-file.js';
import { describeError, UserError } from '../text/user-error.js';
import { type KeyPath, Place } from './place.js';

export const MAX_YAML_BYTES = 16 * MIB;

/** Every scalar is text or null: only a schema knows whether `no` or `22.04` is meant as more. */
export interface YamlDocument {
  value: unknown;
  place: Place;
}

/** Gets the error of a part that was left out, so that the others can go on. */
export type OnError = (error: UserError) => void;

export function rethrow(error: UserError): never {
  throw error;
}

/** Runs `load`, and hands a fault in the user's input to `onError`. */
export function attempt<T>(load: () => T, onError: OnError): T | undefined {
  try {
    return load();
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    onError(error);
    return undefined;
  }
}

export function readYamlFile(file: string, onError: OnError = rethrow): YamlDocument[] {
  return attempt(() => parseYaml(readTextFile(file, MAX_YAML_BYTES), file, onError), onError) ?? [];
}

/** The documents of `text` that are not empty. */
export function parseYaml(text: string, file: string, onError: OnError = rethrow): YamlDocument[] {
  const lineCounter = new LineCounter();
  const lineAt = (offset: number): string => `${file}:${lineCounter.linePos(offset).line}`;
  const documents = parseAllDocuments(text, {
    schema: 'failsafe',
    customTags: ['null'],
    merge: true,
    prettyErrors: false,
    logLevel: 'error',
    lineCounter,
  });
  return [...documents].flatMap((document) => {
    const place = new Place((path) => lineAt(offsetOf(document, path)));
    const value = attempt(() => {
      const [error] = document.errors;
      if (error) throw new UserError(`${lineAt(error.pos[0])}: invalid YAML: ${error.message}`);
      return toValue(document, place);
    }, onError);
    return value === null || value === undefined ? [] : [{ value, place }];
  });
}

/** For files that hold one document. An empty file is an empty map. */
export function onlyDocument(documents: YamlDocument[], file: string): YamlDocument {
  documents[1]?.place.fail('this file takes one YAML document; remove the "---" above this line');
  return documents[0] ?? { value: {}, place: Place.named(file) };
}

function toValue(document: Document, place: Place): unknown {
  try {
    return document.toJS();
  } catch (error) {
    return place.fail(`invalid YAML: ${describeError(error)}`);
  }
}

/** Where the deepest key of `path` that exists was written. */
function offsetOf(document: Document, path: KeyPath): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const key of path) {
    const pair = isMap(node) ? node.items.find((item) => isScalar(item.key) && item.key.value === key) : null;
    const written = isSeq(node) ? node.items[Number(key)] : pair?.key;
    if (!isNode(written)) break;
    offset = written.range?.[0] ?? offset;
    node = pair ? pair.value : written;
  }
  return offset;
}
