import { parse } from '../../expr/syntax/parser.js';
import type { Node } from '../../expr/syntax/tree.js';
import { readYamlFile } from '../../yaml/documents.js';
import { isYamlMap } from '../../yaml/overlay.js';
import type { Place } from '../../yaml/place.js';
import type { RulePlan } from '../rule-plan.js';

const SET_META = /SetMeta\(\s*["'](\w+)["']/g;
/** An alias can make YAML endless. */
const MAX_DEPTH = 64;

export interface DataNeed {
  name: string;
  url?: string;
  place: Place;
}

/** What the text of the rules says, without running any. */
export class RuleSurvey {
  readonly dataNeeds = new Map<string, DataNeed>();
  /** The values that rules give each key of `evt.Meta`. Undefined stands for one that depends on the line. */
  private readonly metaValues = new Map<string, Set<string | undefined>>();

  constructor({ parsers, scenarios, postoverflows }: RulePlan) {
    for (const { path } of [...parsers, ...scenarios, ...postoverflows])
      for (const { value, place } of readYamlFile(path, () => undefined)) this.visit(value, place);
  }

  /** Whether some rule may set `evt.Meta[key]` to a value that passes `test`. */
  maySet(key: string, test: (value: string) => boolean): boolean {
    return [...(this.metaValues.get(key) ?? [])].some((value) => value === undefined || test(value));
  }

  private visit(item: unknown, place: Place): void {
    if (typeof item === 'string')
      for (const [, key = ''] of item.matchAll(SET_META)) this.note(key, [undefined]);
    if (typeof item !== 'object' || item === null || place.path.length > MAX_DEPTH) return;
    for (const [key, inner] of Object.entries(item)) this.visit(inner, place.at(key));
    if (!isYamlMap(item)) return;
    const {
      dest_file: name,
      source_url: url,
      meta,
      target,
      value,
      expression,
    } = item as Partial<Record<string, string>>;
    if (typeof name === 'string' && !this.dataNeeds.has(name)) this.dataNeeds.set(name, { name, url, place });
    const key = meta ?? /^(?:evt\.)?Meta\.(\w+)/.exec(String(target))?.[1];
    if (key) this.note(key, value ? [value] : resultsOf(expression));
  }

  private note(key: string, values: (string | undefined)[]): void {
    this.metaValues.set(key, new Set([...(this.metaValues.get(key) ?? []), ...values]));
  }
}

function resultsOf(expression = '""'): (string | undefined)[] {
  const of = (node: Node): (string | undefined)[] => {
    if (node.kind === 'literal') return [String(node.value ?? '')];
    return node.kind === 'conditional' && node.yes ? [...of(node.yes), ...of(node.no)] : [undefined];
  };
  try {
    return of(parse(expression));
  } catch {
    return []; // The rule did not load either.
  }
}
