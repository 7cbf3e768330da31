import type { AlertJson } from '../../api/shapes.js';
import type { EvidenceLine } from '../../model/alert.js';
import { isNetworkScope } from '../../model/decision.js';
import type { Dossier, DossierAlert, DossierDecision, LineJson, Protection } from '../../model/dossier.js';
import { type Address, formatAddress } from '../../net/address.js';
import { containsAddress, networkOf, parseNetwork } from '../../net/network.js';
import type { CountryLookup } from '../../remediation/core.js';
import type { Ranking } from '../../remediation/ranking.js';
import { BULK_ORIGINS } from '../../store/alert-filter.js';
import type { Records } from '../../store/records.js';
import type { Clock } from '../../time/clock.js';
import { RULE_SUMMARY, type RuleSummary } from '../agent/rule-summary.js';
import { SPARINGS, type Sparing } from '../agent/sparings.js';
import { type Archive, MAX_SHOWN_ALERTS } from './archives.js';
import { leakMillisOf, levelsOf } from './levels.js';
import { openBucketsOf } from './open-buckets.js';

export interface DossierParts {
  archive: Archive;
  /** This machine's, with its agent's buckets. */
  records: Records;
  ranking: Ranking;
  countryOf: CountryLookup | undefined;
  /** What the user types to run Weir. */
  weir: string;
  clock: Clock;
}

/** It reads only what is stored, so it needs neither the daemon nor the rules. */
export async function compileDossier(address: Address, parts: DossierParts): Promise<Dossier> {
  const { archive, records, ranking, countryOf, weir, clock } = parts;
  const now = clock.now().millis;
  const text = formatAddress(address);
  const country = countryOf?.(address) || undefined;
  const { decisions, alerts, allowlists } = await archive(networkOf(address), country, now);
  const summary = await records.get(RULE_SUMMARY.area, RULE_SUMMARY.name);
  const rules: RuleSummary = summary ? JSON.parse(summary) : { scenarios: {}, whitelists: [] };
  const enforced = decisions.filter(({ simulated }) => !simulated);
  const pretended = new Set(decisions.flatMap(({ simulated, scenario }) => (simulated ? scenario : [])));
  return {
    address: text,
    country,
    remediation: ranking.rule(enforced).remediation,
    decisions,
    alerts: alerts.slice(0, MAX_SHOWN_ALERTS).map((alert) => dossierAlertOf(alert, enforced)),
    has_more_alerts: alerts.length > MAX_SHOWN_ALERTS,
    buckets: await openBucketsOf(address, records, rules, now),
    spared_by: [
      ...allowlists
        .reasons(networkOf(address), now)
        .map((reason): Protection => ({ by: 'allowlist', reason })),
      ...(await whitelistsOf(address, records, rules)),
      ...[...pretended].map(
        (name): Protection => ({ by: 'simulation', reason: `${name} only pretends to decide` }),
      ),
    ],
    undo: undoCommands(text, enforced).map((command) => `${weir} ${command}`),
  };
}

function lineJson({ text, source, at }: EvidenceLine): LineJson {
  return { text, source, at: new Date(at).toISOString() };
}

export function dossierAlertOf(
  alert: AlertJson,
  enforced: readonly Pick<DossierDecision, 'alert_id'>[],
): DossierAlert {
  const { id = 0, scenario, message, events_count, capacity, simulated, evidence } = alert;
  return {
    id,
    kind: alert.kind ?? 'crowdsec',
    scenario,
    message,
    machine: alert.machine_id ?? '',
    started_at: alert.start_at,
    stopped_at: alert.stop_at,
    events_count,
    capacity,
    leak_seconds: leakMillisOf(alert) / 1000,
    simulated,
    in_force: enforced.some(({ alert_id }) => alert_id === id),
    rule: evidence?.rule || undefined,
    lines: evidence?.lines.map(lineJson) ?? [],
    levels: levelsOf(alert),
  };
}

/** Those that list the address, and those that were seen to spare it. */
async function whitelistsOf(
  address: Address,
  records: Records,
  { whitelists }: RuleSummary,
): Promise<Protection[]> {
  const byReason = new Map<string, Protection>();
  for (const { reason, place, ranges } of whitelists)
    if (ranges.flatMap((range) => parseNetwork(range) ?? []).some((range) => containsAddress(range, address)))
      byReason.set(reason, { by: 'whitelist', reason, rule: place });
  const start = `${formatAddress(address)} `;
  for (const name of await records.namesWith(SPARINGS, [start])) {
    const stored = name.startsWith(start) && (await records.get(SPARINGS, name));
    if (!stored) continue;
    const { reason, line }: Sparing = JSON.parse(stored);
    byReason.set(reason, { by: 'whitelist', reason, ...byReason.get(reason), line: lineJson(line) });
  }
  return [...byReason.values()];
}

/** A list would bring its decision back, so only an allowlist undoes that. */
function undoCommands(address: string, decisions: readonly DossierDecision[]): string[] {
  const onNetworks = decisions.filter(({ scope }) => isNetworkScope(scope));
  const areMany = onNetworks.length > 1;
  const deletions = [
    ...(areMany ? [`decisions delete --ip ${address}`] : []),
    ...decisions.flatMap((one) =>
      areMany && onNetworks.includes(one) ? [] : `decisions delete --id ${one.id}`,
    ),
  ];
  if (!decisions.some(({ origin }) => BULK_ORIGINS.includes(origin))) return deletions;
  return [...deletions, `allowlists add LIST ${address}  # or the blocklist may ban it again`];
}
