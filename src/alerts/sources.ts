import type { Source } from '../model/alert.js';
import { parseAddress } from '../net/address.js';
import { formatCidr, parseCidr } from '../net/network.js';
import type { Event, Overflow } from '../rules/event.js';
import type { Scenario } from '../scenarios/scenario.js';

/** Whom the events are about, by value. As in CrowdSec, nobody if one of them has no valid source. */
export function sourcesOf(scenario: Scenario, events: readonly Event[]): Map<string, Source> {
  const sources = new Map<string, Source>();
  for (const event of events) {
    const found = event.overflow
      ? inheritedSources(scenario, event, event.overflow)
      : [logSource(scenario, event)];
    for (const source of found) {
      if (!source) return new Map();
      sources.set(source.value, source);
    }
  }
  return sources;
}

/** Undefined if the expression fails. */
function scopeValue(
  { scopeValue: evaluate }: Scenario,
  event: Event,
  withoutExpression: string,
): string | undefined {
  const value = evaluate ? evaluate(event) : withoutExpression;
  return value === undefined || typeof value === 'string' ? value : '';
}

function logSource(scenario: Scenario, event: Event): Source | undefined {
  const scope = scenario.spec.scope.type;
  if (scope !== 'Ip' && scope !== 'Range') {
    const value = scopeValue(scenario, event, '');
    return value === undefined ? undefined : { scope, value };
  }
  const { meta, enriched } = event;
  const ip = meta.source_ip ?? '';
  if (!parseAddress(ip)) return undefined;
  const network = meta.SourceRange ? parseCidr(meta.SourceRange) : undefined;
  const range = network && formatCidr(network);
  const value = scopeValue(scenario, event, scope === 'Ip' ? ip : (range ?? ''));
  if (value === undefined) return undefined;
  return {
    // Some bouncers ask only for the scope Ip.
    scope: value === ip ? 'Ip' : scope,
    value,
    ip,
    range,
    asNumber: enriched.ASNumber || enriched.ASNNumber,
    asName: enriched.ASNOrg,
    country: enriched.IsoCode,
    latitude: Number(enriched.Latitude) || undefined,
    longitude: Number(enriched.Longitude) || undefined,
  };
}

function inheritedSources(scenario: Scenario, event: Event, { sources }: Overflow): Source[] {
  const scope = scenario.spec.scope.type;
  return [...sources.values()].flatMap((source) => {
    if (source.scope === scope) return { ...source };
    const value =
      source.scope === 'Ip' && scope === 'Range' && scopeValue(scenario, event, source.range ?? '');
    return value ? { ...source, scope, value, ip: undefined } : [];
  });
}
