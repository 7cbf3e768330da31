import { parseAllDocuments, stringify, visit } from 'yaml';
import { definitionOf, type SourceDefinition } from '../acquisition/definition.js';
import { MAX_YAML_BYTES, onlyDocument, parseYaml, type YamlDocument } from '../yaml/documents.js';
import { expandVariables, isYamlMap } from '../yaml/overlay.js';
import type { Place } from '../yaml/place.js';

/** One document of an acquisition file. Its numbers and flags are not text, so that it can be written again. */
export interface Datasource {
  settings: Record<string, unknown>;
  place: Place;
}

export const MAX_SETUP_FILE_BYTES = MAX_YAML_BYTES;

/** A detect file or a plan, from which datasources are copied as they stand. */
export class SetupFile {
  readonly document: YamlDocument;
  private readonly typed: unknown;

  constructor(text: string, name: string) {
    const documents = parseYaml(text, name);
    if (documents.length === 0) onlyDocument([], name).place.fail('there is nothing in it');
    this.document = onlyDocument(documents, name);
    this.typed = [...parseAllDocuments(text, { merge: true, logLevel: 'error' })]
      .map((document) => {
        visit(document, {
          // A number that would be written differently, such as 22.10, stays text.
          Scalar(_, node) {
            const isLiteral = ['number', 'boolean'].includes(typeof node.value);
            if (isLiteral && String(node.value) !== node.source) node.value = node.source;
          },
        });
        return document.toJS();
      })
      .find((value) => value !== null);
  }

  datasourceAt(place: Place): Datasource | undefined {
    let value = this.typed;
    for (const key of place.path) value = (value as Record<PropertyKey, unknown> | undefined)?.[key];
    return isYamlMap(value) && Object.keys(value).length > 0 ? { settings: value, place } : undefined;
  }
}

export function yamlOf(value: unknown): string {
  return stringify(value, { lineWidth: 0, aliasDuplicateObjects: false });
}

/** The source as the daemon would read it from its file. Throws for one that the daemon would refuse. */
export function define({ settings, place }: Datasource): Promise<SourceDefinition> {
  const value = JSON.parse(JSON.stringify(settings), (_, item) =>
    typeof item === 'object' ? item : expandVariables(String(item), process.env),
  );
  return definitionOf({ value, place });
}
