import type { Profiles } from '../alerts/profiles.js';
import type { Alert } from '../model/alert.js';
import { AllowlistIndex } from '../model/allowlist.js';
import { normalTarget } from '../model/decision.js';
import { parseNetwork } from '../net/network.js';
import type { AlertFilter } from '../store/alert-filter.js';
import type { Store } from '../store/store.js';
import type { Logger } from '../text/logger.js';
import { counted } from '../text/terminal.js';
import { UserError } from '../text/user-error.js';
import type { Clock } from '../time/clock.js';
import { idOfUuid } from './decision-query.js';
import { Parameters } from './parameters.js';
import { orNull, storedAlertJson } from './shapes.js';

const DEFAULT_LIMIT = 100;
export const ALERT_PARAMETERS =
  `scope value scenario ip range contains since until created_before decision_type origin
  has_active_decision include_capi simulated kind limit sort with_decisions`.split(/\s+/);
export const DECISION_PARAMETERS = 'ip range contains value type scenario origin uuid scopes scope'.split(
  ' ',
);

/** Most daemons have no other machine, and never need these schemas. */
const bodies = (): Promise<typeof import('./posted-alerts.js')> => import('./posted-alerts.js');

/**
 * The requests of machines, whose bodies and answers can be large. It takes queries and bytes and gives
 * text, so that the daemon can keep all the work on them away from the thread that answers HAProxy.
 */
export class AlertDesk {
  /** They decide on the alerts that come without decisions. */
  profiles: Pick<Profiles, 'rule'> | undefined;

  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
    private readonly logger: Logger,
  ) {}

  /** Returns the ids of those that were kept. */
  async receive(
    body: Uint8Array | undefined,
    machine: string,
    onDecided?: (alert: Alert, isKept: boolean) => void,
  ): Promise<number[]> {
    const { parsePostedAlerts } = await bodies();
    const alerts = this.withoutBadTargets(parsePostedAlerts(body, machine, this.now));
    const ids: number[] = [];
    const decided: Alert[] = [];
    const storeDecided = async (): Promise<void> => {
      const batch = decided.splice(0);
      for (const [i, id] of (await this.store.alerts.add(batch)).entries()) {
        if (id !== undefined) ids.push(id);
        onDecided?.(batch[i] as Alert, id !== undefined);
      }
    };
    const sources = new Set<string>();
    for (const posted of alerts) {
      const alert = await this.store.allowlists.narrow(posted);
      // A profile that counts an address's earlier bans must find those of this request.
      if (alert.decisions.length === 0 && sources.has(alert.source.value)) {
        await storeDecided();
        sources.clear();
      }
      sources.add(alert.source.value);
      decided.push({ ...alert, ...(await this.profiles?.rule(alert)) });
    }
    await storeDecided();
    return ids;
  }

  /** JSON: a list, or null. */
  async list(query: string): Promise<string> {
    const parameters = new Parameters(query).allowOnly(ALERT_PARAMETERS);
    const sort = parameters.text('sort')?.toUpperCase() ?? 'DESC';
    if (sort !== 'ASC' && sort !== 'DESC') throw new UserError(`sort: "${sort}" is not ASC or DESC`);
    const alerts = await this.store.alerts.list(this.filterOf(parameters), {
      limit: parameters.count('limit') ?? DEFAULT_LIMIT,
      oldestFirst: sort === 'ASC',
      withoutDecisions: parameters.flag('with_decisions') === false,
    });
    return JSON.stringify(orNull(alerts.map((alert) => storedAlertJson(alert, this.now))));
  }

  /** JSON, if there is such an alert. */
  async get(id: number): Promise<string | undefined> {
    const [alert] = await this.store.alerts.list({ id }, { limit: 1 });
    return alert && JSON.stringify(storedAlertJson(alert, this.now));
  }

  /** `which` is an id or a query. Returns how many there were. */
  async deleteAlerts(which: number | string): Promise<number> {
    if (typeof which === 'number') return this.store.alerts.delete({ id: which });
    return this.store.alerts.delete(
      this.filterOf(new Parameters(which).allowOnly(ALERT_PARAMETERS).requireValues()),
    );
  }

  /** `which` is an id or a query. Returns how many were in force. */
  async deleteDecisions(which: number | string): Promise<number> {
    if (typeof which === 'number') return this.store.decisions.end({ ids: [which] });
    const parameters = new Parameters(which).allowOnly(DECISION_PARAMETERS).requireValues();
    const uuids = parameters.all('uuid');
    return this.store.decisions.end({
      ids: uuids.length > 0 ? uuids.map(idOfUuid) : undefined,
      containment: parameters.containment(),
      scope: parameters.text('scopes') ?? parameters.text('scope'),
      value: parameters.text('value'),
      type: parameters.text('type'),
      scenario: parameters.text('scenario'),
      origin: parameters.text('origin'),
    });
  }

  /** JSON: the targets in the body that are allowlisted, and by what. */
  async checkAllowlists(body: Uint8Array | undefined): Promise<string> {
    const targets = (await bodies()).parseTargets(body);
    if (targets.length === 0) throw new UserError('body.targets: name at least one address or range');
    const index = new AllowlistIndex(await this.store.allowlists.list());
    const { now } = this;
    const results = targets.flatMap((target) => {
      const network = parseNetwork(target);
      if (!network) throw new UserError(`"${target}" is not an IP address or range`);
      const allowlists = index.reasons(network, now);
      return allowlists.length > 0 ? { target, allowlists } : [];
    });
    return JSON.stringify({ results });
  }

  private get now(): number {
    return this.clock.now().millis;
  }

  /** One bad address in an import does not stop the rest, but a request of nothing else is refused. */
  private withoutBadTargets(alerts: Alert[]): Alert[] {
    const bad: string[] = [];
    const kept = alerts.flatMap((alert) => {
      const decisions = alert.decisions.filter(
        (decision) => normalTarget(decision) || !bad.push(decision.value),
      );
      return decisions.length === 0 && alert.decisions.length > 0 ? [] : { ...alert, decisions };
    });
    if (bad.length === 0) return alerts;
    const cause = `"${bad[0]}" is not an IP address or range`;
    if (kept.length === 0) throw new UserError(cause);
    this.logger.warn(`dropped ${counted(bad.length, 'decision')} from ${alerts[0]?.machine}: ${cause}`);
    return kept;
  }

  private filterOf(parameters: Parameters): AlertFilter {
    const ago = (name: string): number | undefined => {
      const millis = parameters.millis(name);
      return millis ? this.now - millis : undefined;
    };
    return {
      scope: parameters.text('scope'),
      value: parameters.text('value'),
      scenario: parameters.text('scenario'),
      kind: parameters.text('kind'),
      containment: parameters.containment(),
      startedAfter: ago('since'),
      startedBefore: ago('until'),
      createdBefore: ago('created_before'),
      decisionType: parameters.text('decision_type'),
      origin: parameters.text('origin'),
      hasActiveDecision: parameters.flag('has_active_decision'),
      hidesBulk: parameters.flag('include_capi') === false,
      hidesSimulated: parameters.flag('simulated') === false,
    };
  }
}
