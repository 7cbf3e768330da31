import type { Alert, Source } from '../model/alert.js';
import { type MatchedRule, type Report, SEVERITIES } from '../model/interruption.js';
import { parseAddress } from '../net/address.js';
import { countryOf } from '../net/geo-database.js';
import { formatCidr } from '../net/network.js';
import { matchesOf } from '../rules/appsec-type.js';
import type { GeoIp } from '../rules/geoip.js';
import { Request } from '../rules/request-type.js';
import type { Time } from '../time/time.js';
import { evidenceOfRequest } from './evidence.js';
import type { AlertSettings } from './overflows.js';

/** It asks for no decision: bans come from the scenarios that count such requests. */
export function describeReport(
  { interruption, headers }: Report,
  at: Time,
  { context, evidence }: AlertSettings,
  geoIp: GeoIp,
): Alert | undefined {
  const { band, rules, client, bouncer, method, uri, protocol, host } = interruption;
  const [first] = rules;
  if (!first || !parseAddress(client)) return undefined;
  const scenario = scenarioOf(rules);
  const timestamp = at.toRfc3339();
  const request = new Request({ method, uri, protocol, host, remoteAddress: client }, headers);
  return {
    kind: 'waf',
    scenario,
    scenarioVersion: first.version,
    scenarioHash: first.hash,
    message: `WAF ${band === 'inband' ? 'block' : 'out-of-band match'}: ${scenario} from ${client} (${bouncer})`,
    source: sourceOf(client, geoIp),
    startAt: timestamp,
    stopAt: timestamp,
    capacity: 1,
    leakSpeed: '',
    eventsCount: rules.length,
    events: rules.map(({ name, message, zones, logData }) => ({
      timestamp,
      meta: Object.entries({
        rule_name: name,
        message,
        uri,
        matched_zones: zones.join(),
        data: logData,
        target_fqdn: host,
      }).map(([key, value]) => ({ key, value })),
    })),
    context: context.collectForRequest(matchesOf(interruption).rules, request),
    evidence: evidence && evidenceOfRequest(interruption, at, evidence),
    remediation: false,
    simulated: false,
    decisions: [],
  };
}

function scenarioOf(rules: MatchedRule[]): string {
  const worst = SEVERITIES.find((severity) => rules.some((rule) => rule.severity === severity));
  const gravest = rules.filter(({ severity }) => severity === worst);
  const [first] = gravest as [MatchedRule];
  return gravest.find(({ isNative }) => !isNative)?.name ?? (first.message || first.name);
}

function sourceOf(ip: string, geoIp: GeoIp): Source {
  const city = geoIp.city(ip)?.record;
  const { record: system, network } = geoIp.asn(ip) ?? {};
  return {
    scope: 'Ip',
    value: ip,
    ip,
    range: network && formatCidr(network),
    asNumber: system?.autonomous_system_number?.toString(),
    asName: system?.autonomous_system_organization,
    country: countryOf(city).code || undefined,
    latitude: city?.location?.latitude,
    longitude: city?.location?.longitude,
  };
}
