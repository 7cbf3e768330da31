import { fixedText } from '../expr/runtime/float-text.js';
import { parseJson } from '../expr/runtime/json.js';
import { RunError } from '../expr/values.js';
import { countryOf } from '../net/geo-database.js';
import { formatCidr } from '../net/network.js';
import type { Environment } from '../rules/environment.js';
import type { Event, ParsedDate } from '../rules/event.js';
import { parseLogDate } from '../time/log-date.js';
import type { Zone } from '../time/zone.js';

/** What a static's `method` names. It adds to the event what it can tell from `value`. */
export type Enricher = (event: Event, value: string) => void;

function dateEnricher({ keepsQuirks }: Environment): Enricher {
  const yearRule = keepsQuirks ? 'current' : 'latest-past';
  // Busy logs date many lines in a row alike.
  let last: { text: string; layout: string; zone: Zone; day: number; date: ParsedDate } | undefined;
  return (event, text) => {
    const { dateLayout: layout, line } = event;
    const { zone } = line.origin;
    const day = Math.floor(line.readAt.seconds / 86_400);
    let date =
      last?.text === text && last.layout === layout && last.zone === zone && last.day === day && last.date;
    if (!date) {
      const read = parseLogDate(text, layout, {
        now: line.readAt,
        zone,
        yearRule,
        onlyCrowdSecLayouts: keepsQuirks,
      });
      const time = read ?? line.readAt;
      date = { time, text: time.toRfc3339(), isReadable: read !== undefined };
      if (read) last = { text, layout, zone, day, date };
    }
    event.parsedDate = date;
    event.enriched.MarshaledTime = date.text;
    if (line.isBacklog) event.time = date.time;
  };
}

function unmarshalLine(event: Event): void {
  try {
    const decoded = parseJson(event.line.text);
    if (decoded instanceof Map) for (const [key, value] of decoded) event.unmarshaled.set(key, value);
  } catch (error) {
    if (!(error instanceof RunError)) throw error;
  }
}

export function createEnrichers(environment: Environment): ReadonlyMap<string, Enricher> {
  const { geoIp, dns } = environment;
  const enrichers: Record<string, Enricher> = {
    ParseDate: dateEnricher(environment),
    UnmarshalJSON: unmarshalLine,
    GeoIpCity({ enriched }, address) {
      const finding = geoIp.city(address);
      if (!finding) return;
      const { code, isInEu } = countryOf(finding.record);
      enriched.IsoCode = code;
      enriched.IsInEU = String(isInEu);
      enriched.Latitude = fixedText(finding.record?.location?.latitude ?? 0);
      enriched.Longitude = fixedText(finding.record?.location?.longitude ?? 0);
    },
    GeoIpASN({ enriched }, address) {
      const finding = geoIp.asn(address);
      if (!finding) return;
      enriched.ASNNumber = enriched.ASNumber = String(finding.record?.autonomous_system_number ?? 0);
      enriched.ASNOrg = finding.record?.autonomous_system_organization ?? '';
    },
    IpToRange({ enriched }, address) {
      const network = geoIp.asn(address)?.network;
      if (network) enriched.SourceRange = formatCidr(network);
    },
    reverse_dns({ enriched }, address) {
      const [name] = dns.namesOf(address);
      if (name) enriched.reverse_dns = `${name}.`;
    },
  };
  return new Map(Object.entries(enrichers));
}
