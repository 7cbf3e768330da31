import type { AlertDesk } from '../api/alert-desk.js';
import type { ApiClient } from '../api/client.js';
import { type AlertJson, type AllowlistJson, alertJson, allowlistJson } from '../api/shapes.js';
import { remoteApiOf } from '../config/credentials.js';
import type { Alert } from '../model/alert.js';
import type { Store } from '../store/store.js';
import type { Invocation } from './invocation.js';

export type Query = Record<string, string | number | boolean | undefined>;

/** The alerts and decisions that commands work on: in this machine's store, or behind the API that it reports to. */
export interface Ledger {
  readonly isLocal: boolean;
  alerts(query: Query): Promise<AlertJson[]>;
  alert(id: number): Promise<AlertJson | undefined>;
  /** Returns how many were kept. */
  add(alerts: Alert[], bypassesAllowlists?: boolean): Promise<number>;
  deleteAlerts(which: number | Query): Promise<number>;
  deleteDecisions(which: number | Query): Promise<number>;
  allowlists(): Promise<AllowlistJson[]>;
}

export function queryText(query: Query): string {
  const given = Object.entries(query).flatMap(([name, value]): [string, string][] =>
    value === undefined ? [] : [[name, String(value)]],
  );
  return new URLSearchParams(given).toString();
}

export async function openLedger(invocation: Invocation): Promise<Ledger> {
  const remote = remoteApiOf(invocation.config);
  if (remote)
    return remoteLedger(await import('../api/client.js').then(({ ApiClient }) => new ApiClient(remote)));
  const [store, { AlertDesk }] = await Promise.all([invocation.store(), import('../api/alert-desk.js')]);
  return localLedger(store, new AlertDesk(store, invocation.clock, invocation.logger));
}

function localLedger(store: Store, desk: AlertDesk): Ledger {
  const textOf = (which: number | Query): number | string =>
    typeof which === 'number' ? which : queryText(which);
  return {
    isLocal: true,
    alerts: async (query) => JSON.parse(await desk.list(queryText(query))) ?? [],
    alert: async (id) => JSON.parse((await desk.get(id)) ?? 'null') ?? undefined,
    add: async (alerts, bypassesAllowlists) =>
      (await store.alerts.add(alerts, { bypassesAllowlists })).filter(Boolean).length,
    deleteAlerts: (which) => desk.deleteAlerts(textOf(which)),
    deleteDecisions: (which) => desk.deleteDecisions(textOf(which)),
    allowlists: async () => (await store.allowlists.list()).map(allowlistJson),
  };
}

function remoteLedger(client: ApiClient): Ledger {
  const orNothing = (error: { status?: number }): undefined => {
    if (error.status !== 404) throw error;
  };
  const remove = async (path: string, which: number | Query): Promise<number> => {
    const target = typeof which === 'number' ? `${path}/${which}` : `${path}?${queryText(which)}`;
    return Number((await client.call<{ nbDeleted: string }>('DELETE', target)).nbDeleted);
  };
  return {
    isLocal: false,
    alerts: async (query) =>
      (await client.call<AlertJson[] | null>('GET', `alerts?${queryText(query)}`)) ?? [],
    alert: (id) => client.call<AlertJson>('GET', `alerts/${id}`).catch(orNothing),
    add: async (alerts) =>
      (await client.call<string[] | null>('POST', 'alerts', { body: alerts.map(alertJson) }))?.length ?? 0,
    deleteAlerts: (which) => remove('alerts', which),
    deleteDecisions: (which) => remove('decisions', which),
    // CrowdSec had no allowlists before 1.6.8.
    allowlists: async () =>
      (await client.call<AllowlistJson[] | null>('GET', 'allowlists?with_content=true').catch(orNothing)) ??
      [],
  };
}
