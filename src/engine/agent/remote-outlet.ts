import { randomUUID } from 'node:crypto';
import type { Profiles } from '../../alerts/profiles.js';
import { ApiRefusal } from '../../api/client.js';
import { type AlertJson, alertJson } from '../../api/shapes.js';
import type { Alert } from '../../model/alert.js';
import type { PastDecision } from '../../rules/decision-history.js';
import type { RecordChange, Records } from '../../store/records.js';
import type { Logger } from '../../text/logger.js';
import { counted } from '../../text/terminal.js';
import { describeError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import { pause } from '../../time/pause.js';
import { describeAlert, type Outlet } from './outlet.js';

const SPOOL = 'spool';
const MAX_WAITING_ALERTS = 100_000;
const ALERTS_PER_REQUEST = 50;
const HEARTBEAT_MILLIS = 60_000;
const FIRST_RETRY_MILLIS = 500;
const LAST_RETRY_MILLIS = 15_000;
/** How long a stop waits for the API. */
const PARTING_MILLIS = 5000;

/** Whether the API says that it will never take this body. CrowdSec answers an invalid alert with 500. */
function isFinal(error: unknown): error is ApiRefusal {
  if (!(error instanceof ApiRefusal)) return false;
  return (
    [400, 413, 422].includes(error.status) ||
    (error.status === 500 && /validation failure/.test(error.message))
  );
}

/** Another machine's API, or a shared database. */
export interface Destination {
  readonly address: string;
  post(alerts: AlertJson[], signal: AbortSignal): Promise<unknown>;
  heartbeat(signal: AbortSignal): Promise<unknown>;
  leave(signal: AbortSignal): Promise<unknown>;
  /** An API has neither: the decisions are with it, and so are the profiles that ask for them. */
  history?(value: string): Promise<PastDecision[]>;
  useProfiles?(profiles: Profiles): void;
}

/** Alerts wait in this machine's store until their destination has taken them. */
export class RemoteOutlet implements Outlet {
  private readonly stopper = new AbortController();
  /** Fires a while after the stopper: CrowdSec's API would store an alert twice that arrived unacknowledged. */
  private readonly cutter = new AbortController();
  private readonly sending: Promise<void>;
  private news = new AbortController();
  private sequence = 0;

  constructor(
    private readonly client: Destination,
    private readonly records: Records,
    private readonly clock: Clock,
    private readonly logger: Logger,
    private readonly maxWaiting = MAX_WAITING_ALERTS,
  ) {
    this.sending = this.keepSending();
  }

  async commit(changes: RecordChange[], alerts: Alert[]): Promise<void> {
    const now = this.clock.now().millis;
    const spooled = alerts.map((alert) => ({
      area: SPOOL,
      name: `${now} ${String(this.sequence++).padStart(12, '0')}`,
      value: JSON.stringify(alertJson({ ...alert, receipt: alert.receipt ?? randomUUID() })),
    }));
    await this.records.commit([...changes, ...spooled]);
    for (const alert of alerts) this.logger.info(describeAlert(alert));
    if (alerts.length === 0) return;
    await this.dropExcess();
    this.news.abort();
  }

  async history(value: string): Promise<PastDecision[]> {
    return (await this.client.history?.(value)) ?? [];
  }

  useProfiles(profiles: Profiles): void {
    this.client.useProfiles?.(profiles);
  }

  async close(): Promise<void> {
    this.stopper.abort();
    this.news.abort();
    const deadline = setTimeout(() => this.cutter.abort(), PARTING_MILLIS);
    await this.sending;
    await this.client
      .leave(this.cutter.signal)
      .catch((error) => this.logger.warn(`cannot unregister: ${describeError(error)}`));
    clearTimeout(deadline);
  }

  /** The oldest go, since their bans would be the first to be over. */
  private async dropExcess(): Promise<void> {
    const excess = (await this.records.count(SPOOL)) - this.maxWaiting;
    if (excess <= 0) return;
    await this.forget(await this.records.read(SPOOL, excess));
    const limit = this.maxWaiting.toLocaleString('en-US');
    this.logger.error(
      `dropped the oldest ${counted(excess, 'alert')}, since at most ${limit} may wait for the API`,
    );
  }

  private async forget(alerts: ReadonlyMap<string, string>): Promise<void> {
    await this.records.commit([...alerts.keys()].map((name) => ({ area: SPOOL, name, value: undefined })));
  }

  private async keepSending(): Promise<void> {
    const { client, logger } = this;
    const { signal } = this.stopper;
    let failure: string | undefined = '';
    for (let delay = FIRST_RETRY_MILLIS; !signal.aborted; ) {
      this.news = new AbortController();
      try {
        const waiting = await this.records.read(SPOOL, ALERTS_PER_REQUEST);
        await (waiting.size > 0 ? this.send(waiting) : client.heartbeat(signal));
        if (failure !== undefined) logger.info(`sending alerts to ${client.address}`);
        [failure, delay] = [undefined, FIRST_RETRY_MILLIS];
        if (waiting.size === 0) await pause(HEARTBEAT_MILLIS, this.news.signal);
      } catch (error) {
        if (!signal.aborted && failure !== describeError(error))
          logger.error(`${describeError(error)}; alerts wait on disk meanwhile`);
        failure = describeError(error);
        await pause(delay, signal);
        delay = Math.min(delay * 2, LAST_RETRY_MILLIS);
      }
    }
  }

  /** One alert that the API will not have must not hold up the others for ever. */
  private async send(waiting: ReadonlyMap<string, string>): Promise<void> {
    const { signal } = this.cutter;
    const body = [...waiting.values()].map((text): AlertJson => JSON.parse(text));
    try {
      await this.client.post(body, signal);
    } catch (error) {
      if (!isFinal(error)) throw error;
      // A server that refuses every request, having moved to TLS say, has found no fault with the alert.
      await this.client.heartbeat(signal);
      if (waiting.size > 1) {
        for (const entry of waiting) await this.send(new Map([entry]));
        return;
      }
      this.logger.error(`dropped the alert "${body[0]?.message}": ${error.message}`);
    }
    await this.forget(waiting);
  }
}
