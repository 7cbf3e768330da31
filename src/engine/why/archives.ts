import type { ApiClient } from '../../api/client.js';
import {
  type AlertJson,
  type AllowlistJson,
  allowlistIndexOf,
  storedAlertJson,
  timeText,
} from '../../api/shapes.js';
import { AllowlistIndex } from '../../model/allowlist.js';
import { networkOfTarget } from '../../model/decision.js';
import type { DossierDecision } from '../../model/dossier.js';
import { containsNetwork, formatCidr, type Network } from '../../net/network.js';
import type { Store } from '../../store/store.js';
import { Duration } from '../../time/duration.js';

export const MAX_SHOWN_ALERTS = 20;
export const MAX_SHOWN_DECISIONS = 100;

export interface Holdings {
  decisions: DossierDecision[];
  /** One more than is shown, if there are more. */
  alerts: AlertJson[];
  allowlists: AllowlistIndex;
}

/** Where the alerts and decisions on an address are. */
export type Archive = (address: Network, country: string | undefined, now: number) => Promise<Holdings>;

export function localArchive({ decisions, alerts, allowlists }: Store): Archive {
  return async (network, country, now) => {
    const containment = { network, covers: true };
    const inForce = [
      ...(await decisions.inForce({ containment }, MAX_SHOWN_DECISIONS)),
      ...(country ? await decisions.inForce({ scope: 'Country', value: country }, MAX_SHOWN_DECISIONS) : []),
    ];
    const listing = { limit: MAX_SHOWN_ALERTS + 1, withoutDecisions: true };
    const found = [
      ...(await alerts.list({ ids: inForce.map(({ alertId }) => alertId) }, listing)),
      ...(await alerts.list({ containment }, listing)),
    ];
    return {
      decisions: inForce.map(({ alertId, until, ...decision }) => ({
        ...decision,
        alert_id: alertId,
        until: timeText(until),
      })),
      alerts: [...new Map(found.map((alert) => [alert.id, storedAlertJson(alert, now)])).values()],
      allowlists: new AllowlistIndex(await allowlists.list()),
    };
  };
}

export function remoteArchive(client: ApiClient): Archive {
  const alertsWith = async (query: Record<string, string>): Promise<AlertJson[]> =>
    (await client.call<AlertJson[] | null>('GET', `alerts?${new URLSearchParams(query)}`)) ?? [];
  return async (network, country, now) => {
    const ip = formatCidr(network).replace(/\/\d+$/, '');
    const active = { has_active_decision: 'true', limit: String(MAX_SHOWN_DECISIONS) };
    const behind = [
      ...(await alertsWith({ ip, ...active })),
      ...(country ? await alertsWith({ scope: 'Country', value: country, ...active }) : []),
    ];
    const latest = await alertsWith({ ip, limit: String(MAX_SHOWN_ALERTS + 1), with_decisions: 'false' });
    const decisions = behind.flatMap(({ id: alertId, decisions }) =>
      (decisions ?? []).flatMap(
        ({ id = 0, duration, simulated = false, type, scope, value, scenario, origin }) => {
          const target = networkOfTarget({ scope, value });
          const millis = Duration.parseWithDays(duration)?.millis ?? 0;
          const applies = target
            ? containsNetwork(target, network)
            : scope === 'Country' && value === country;
          const until = timeText(now + millis);
          return applies && millis > 0
            ? { id, alert_id: alertId, type, scope, value, scenario, origin, until, simulated }
            : [];
        },
      ),
    );
    // CrowdSec had no allowlists before 1.6.8.
    const lists = await client
      .call<AllowlistJson[] | null>('GET', 'allowlists?with_content=true')
      .catch((error) => (error.status === 404 ? null : Promise.reject(error)));
    return {
      decisions,
      alerts: [...new Map([...behind, ...latest].map((alert) => [alert.id, alert])).values()],
      allowlists: allowlistIndexOf(lists ?? []),
    };
  };
}
