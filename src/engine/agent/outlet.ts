import type { Profiles } from '../../alerts/profiles.js';
import type { Alert } from '../../model/alert.js';
import type { PastDecision } from '../../rules/decision-history.js';
import type { RecordChange } from '../../store/records.js';
import type { Store } from '../../store/store.js';
import type { Logger } from '../../text/logger.js';
import { counted } from '../../text/terminal.js';
import type { Clock } from '../../time/clock.js';
import { Duration } from '../../time/duration.js';

/** Where an agent's alerts go. They are stored in one transaction with the progress that led to them. */
export interface Outlet {
  commit(changes: RecordChange[], alerts: Alert[], profiles: Profiles): Promise<void>;
  history(value: string): Promise<PastDecision[]>;
  /** For one that decides later than it commits. */
  useProfiles?(profiles: Profiles): void;
  close(): Promise<void>;
}

export function describeAlert({ source, scenario, eventsCount }: Alert): string {
  return `${source.scope}:${source.value} performed ${scenario} (${counted(eventsCount, 'event')})`;
}

/** Turns alerts into decisions in this machine's own store. */
export class LocalOutlet implements Outlet {
  /** Decided, but not stored yet. A profile that counts earlier bans must see them. */
  private readonly unstored = new Map<string, PastDecision[]>();

  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
    private readonly logger: Logger,
  ) {}

  async commit(changes: RecordChange[], alerts: Alert[], profiles: Profiles): Promise<void> {
    try {
      const decided: Alert[] = [];
      for (const alert of alerts)
        decided.push(await this.decide(await this.store.allowlists.narrow(alert), profiles));
      const ids = await this.store.records.commit(changes, decided);
      for (const [i, alert] of decided.entries())
        this.logger.info(describeOutcome(alert, ids[i] !== undefined));
    } finally {
      this.unstored.clear();
    }
  }

  async history(value: string): Promise<PastDecision[]> {
    return [...(await this.store.decisions.history(value)), ...(this.unstored.get(value) ?? [])];
  }

  async close(): Promise<void> {}

  private async decide(alert: Alert, profiles: Profiles): Promise<Alert> {
    const { decisions, notifications } = await profiles.rule(alert);
    for (const { value, durationMillis, simulated } of decisions) {
      const made = { createdAt: this.clock.now().millis, endsAt: Date.parse(alert.stopAt) + durationMillis };
      if (!simulated) this.unstored.set(value, [...(this.unstored.get(value) ?? []), made]);
    }
    return { ...alert, decisions, notifications };
  }
}

export function describeOutcome(alert: Alert, isKept: boolean): string {
  const texts = alert.decisions.map(
    ({ type, durationMillis, simulated }) =>
      `${simulated ? 'simulated ' : ''}${type} for ${Duration.ofMillis(durationMillis)}`,
  );
  return `${describeAlert(alert)}: ${isKept ? texts.join(', ') || 'no decision' : 'allowlisted'}`;
}
