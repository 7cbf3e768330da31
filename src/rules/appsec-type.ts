import { equals } from '../expr/runtime/comparison.js';
import { computedPattern } from '../expr/runtime/text-tests.js';
import { BOOL, INT, LIST, listOf, MAP, STRING, STRING_MAP, STRINGS, Struct } from '../expr/types.js';
import { StringMap, type Value, type ValueMap } from '../expr/values.js';

/** The firewall rules that a request matched. A log line has none. */
export class AppsecMatches {
  constructor(
    readonly rules: readonly ValueMap[],
    readonly variables: StringMap,
  ) {}

  column(field: string): Value[] {
    return this.rules.map((rule) => rule.get(field) ?? null);
  }

  texts(field: string): string[] {
    return [...new Set(this.column(field).flat())].filter((value) => typeof value === 'string');
  }

  /** Those with a value of `field`, or an element of it, that passes `test`. */
  where(field: string, test: (value: Value) => boolean): AppsecMatches {
    const rules = this.rules.filter((rule) => [rule.get(field) ?? null].flat().some(test));
    return new AppsecMatches(rules, this.variables);
  }
}

export const NO_APPSEC_MATCHES: AppsecMatches = new AppsecMatches([], new StringMap());

const SEVERITIES = ['emergency', 'alert', 'critical', 'error', 'warning', 'notice', 'info', 'debug'];

export const APPSEC: Struct<AppsecMatches> = new Struct('appsec matches', AppsecMatches);
APPSEC.field('HasInBandMatches', BOOL, (matches) => matches.texts('kind').includes('inband'))
  .field('HasOutBandMatches', BOOL, (matches) => matches.texts('kind').includes('outofband'))
  .field('MatchedRules', listOf(MAP), (matches) => matches.rules)
  .field('Vars', STRING_MAP, (matches) => matches.variables)
  .field('HookVars', STRING_MAP, (matches) => matches.variables)
  .method('GetVar', [STRING], STRING, (matches, name) => matches.variables[name] ?? '')
  .method('GetRuleIDs', [], listOf(INT), (matches) => matches.column('id').map(INT.accept))
  .method('GetNames', [], STRINGS, (matches) => matches.texts('name'))
  .method('GetMatchedZones', [], STRINGS, (matches) => matches.texts('matched_zones'))
  .method('Kinds', [], STRINGS, (matches) => matches.texts('kind'))
  .method('GetField', [STRING], LIST, (matches, field) => matches.column(field))
  .method('GetHighestSeverity', [], STRING, (matches) => {
    return SEVERITIES.find((severity) => matches.texts('severity').includes(severity)) ?? '';
  })
  .method('ByID', [INT], APPSEC, (matches, id) => matches.where('id', (value) => equals(value, id)))
  .method('ByTags', [STRINGS], APPSEC, (matches, tags) =>
    matches.where('tags', (tag) => tags.includes(String(tag))),
  )
  .method('ByTagRx', [STRING], APPSEC, (matches, source) =>
    matches.where('tags', (tag) => computedPattern(source).test(String(tag))),
  )
  .method('ByDisruptiveness', [BOOL], APPSEC, (matches, wanted) =>
    matches.where('disruptive', (value) => value === wanted),
  );

for (const name of ['Name', 'URI', 'Method', 'Hash', 'Version']) {
  APPSEC.method(`Get${name}`, [], STRING, (matches) => matches.texts(name.toLowerCase())[0] ?? '');
}
for (const [name, field] of Object.entries({
  Kind: 'kind',
  Tag: 'tags',
  Severity: 'severity',
  Accuracy: 'accuracy',
})) {
  APPSEC.method(`By${name}`, [STRING], APPSEC, (matches, wanted) =>
    matches.where(field, (value) => value === wanted),
  );
}
