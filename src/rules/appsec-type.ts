import { equals } from '../expr/runtime/comparison.js';
import { computedPattern } from '../expr/runtime/text-tests.js';
import { BOOL, INT, LIST, listOf, MAP, STRING, STRING_MAP, STRINGS, Struct } from '../expr/types.js';
import { StringMap, stringMapOf, type Value, type ValueMap } from '../expr/values.js';
import { type Interruption, SEVERITIES } from '../model/interruption.js';

/** The firewall rules that a request matched. A log line has none. */
export class AppsecMatches {
  constructor(
    readonly rules: readonly ValueMap[],
    readonly variables: StringMap,
    readonly hookVariables: StringMap,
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
    return new AppsecMatches(rules, this.variables, this.hookVariables);
  }
}

export const NO_APPSEC_MATCHES: AppsecMatches = new AppsecMatches([], new StringMap(), new StringMap());

const INTERNAL_ZONE = 'REQBODY_PROCESSOR';

export function matchesOf({
  band,
  method,
  uri,
  rules,
  variables,
  hookVariables,
}: Interruption): AppsecMatches {
  const entries = rules.map((rule): ValueMap => {
    const [, file = rule.place, line = 0] = /^(.*):(\d+)$/s.exec(rule.place) ?? [];
    return new Map(
      Object.entries({
        id: rule.id,
        name: rule.name,
        hash: rule.hash,
        version: rule.version,
        msg: rule.message,
        logdata: rule.logData,
        tags: rule.tags,
        uri,
        method,
        rule_type: band,
        kind: band,
        disruptive: rule.isDisruptive,
        severity: rule.severity,
        severity_int: SEVERITIES.indexOf(rule.severity),
        matched_zones: rule.zones,
        internal: rule.zones.length > 0 && rule.zones.every((zone) => zone === INTERNAL_ZONE),
        file,
        file_line: Number(line),
        revision: rule.revision,
        secmark: '',
        accuracy: 0,
      }),
    );
  });
  return new AppsecMatches(entries, stringMapOf(variables), stringMapOf(hookVariables));
}

export const APPSEC: Struct<AppsecMatches> = new Struct('appsec matches', AppsecMatches);
APPSEC.field('HasInBandMatches', BOOL, (matches) => matches.texts('kind').includes('inband'))
  .field('HasOutBandMatches', BOOL, (matches) => matches.texts('kind').includes('outofband'))
  .field('MatchedRules', listOf(MAP), (matches) => matches.rules)
  .field('Vars', STRING_MAP, (matches) => matches.variables)
  .field('HookVars', STRING_MAP, (matches) => matches.hookVariables)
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
