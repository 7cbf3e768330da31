import { basename } from 'node:path';
import { quote, sortedEntries, valueText } from '../expr/runtime/value-text.js';
import { Float, type Value } from '../expr/values.js';
import type { Event } from '../rules/event.js';
import type { Results } from './results.js';

/** Assertions that hold for these results, for a person to read through and keep. */
export function parserAssertions({ tries }: Results): string[] {
  const lines = [`len(results) == ${tries.size}`];
  for (const [stage, nodes] of tries) {
    for (const [name, list] of nodes) {
      if (!list.some(({ succeeded }) => succeeded)) continue;
      const path = `results[${quote(stage)}][${quote(name)}]`;
      lines.push(`len(${path}) == ${list.length}`);
      for (const [i, { succeeded, event }] of list.entries()) {
        lines.push(`${path}[${i}].Success == ${succeeded}`);
        if (succeeded) lines.push(...eventAssertions(`${path}[${i}].Evt`, event));
      }
    }
  }
  return lines;
}

export function scenarioAssertions(results: Results): string[] {
  const overflows = results.overflows().flatMap((event) => event.overflow ?? []);
  const details = overflows.flatMap(({ alerts: [alert], sources, whitelisted }, i) => {
    const path = `results[${i}].Overflow`;
    return [
      `${path}.Alert.GetScenario() == ${quote(alert?.scenario ?? '')}`,
      `${path}.Alert.Remediation == ${alert?.remediation}`,
      `${path}.Alert.GetEventsCount() == ${alert?.eventsCount}`,
      `${path}.Whitelisted == ${whitelisted}`,
      ...[...sources].flatMap(([key, { scope, value }]) => [
        `${path}.Sources[${quote(key)}].GetScope() == ${quote(scope)}`,
        `${path}.Sources[${quote(key)}].GetValue() == ${quote(value)}`,
      ]),
      ...(alert?.events ?? []).flatMap(({ meta }, j) =>
        meta.flatMap(({ key, value }) =>
          valueAssertions(`${path}.Alert.Events[${j}].GetMeta(${quote(key)})`, value),
        ),
      ),
    ];
  });
  return [`len(results) == ${overflows.length}`, ...details];
}

function eventAssertions(path: string, event: Event): string[] {
  const maps = {
    Parsed: event.parsed,
    Meta: event.meta,
    Enriched: event.enriched,
    Unmarshaled: event.unmarshaled,
  };
  return [
    ...Object.entries(maps).flatMap(([name, map]) => valueAssertions(`${path}.${name}`, map)),
    `${path}.Whitelisted == ${event.whitelistReason !== undefined}`,
  ];
}

function valueAssertions(path: string, value: Value): string[] {
  const entries = sortedEntries(value);
  if (entries) return entries.flatMap(([key, item]) => valueAssertions(`${path}[${quote(key)}]`, item));
  if (value === '' || value === null || Array.isArray(value)) return [];
  if (typeof value !== 'string')
    return [`${path} == ${value instanceof Float ? value.value : valueText(value)}`];
  if (path.includes('"datasource_path"')) return [`basename(${path}) == ${quote(basename(value))}`];
  // A log without years would otherwise pass only in the year that the test was written.
  const isDate = /"(?:timestamp|MarshaledTime)"/.test(path) && /^\d{4}-\d\d-\d\dT/.test(value);
  return [isDate ? `${path}[4:] == ${quote(value.slice(4))}` : `${path} == ${quote(value)}`];
}
