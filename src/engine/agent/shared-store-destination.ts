import { hostname } from 'node:os';
import type { Profiles } from '../../alerts/profiles.js';
import { AlertDesk } from '../../api/alert-desk.js';
import { ApiRefusal } from '../../api/client.js';
import type { AlertJson } from '../../api/shapes.js';
import type { PastDecision } from '../../rules/decision-history.js';
import type { StoreLocation } from '../../store/location.js';
import { nameOfStore, openStore, type Store } from '../../store/store.js';
import type { Logger } from '../../text/logger.js';
import { describeError, isUserError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import { unlessAborted } from '../../time/pause.js';
import { describeOutcome } from './outlet.js';
import type { Destination } from './remote-outlet.js';

/** A replica's own agent hands its alerts to the shared database as another machine's would to the API. */
export class SharedStoreDestination implements Destination {
  private readonly desk: AlertDesk;
  private readonly hasProfiles: Promise<void>;
  private markProfiles = (): void => undefined;

  private constructor(
    readonly address: string,
    private readonly store: Store,
    clock: Clock,
    private readonly logger: Logger,
  ) {
    this.desk = new AlertDesk(store, clock, logger);
    this.hasProfiles = new Promise((resolve) => {
      this.markProfiles = resolve;
    });
  }

  static async open(location: StoreLocation, clock: Clock, logger: Logger): Promise<SharedStoreDestination> {
    return new SharedStoreDestination(
      await nameOfStore(location),
      await openStore(location, clock),
      clock,
      logger,
    );
  }

  useProfiles(profiles: Profiles): void {
    this.desk.profiles = profiles;
    this.markProfiles();
  }

  post(alerts: AlertJson[], signal: AbortSignal): Promise<unknown> {
    // Alerts from before a restart are ready sooner than the rules.
    const receiving = this.hasProfiles.then(() =>
      this.desk.receive(Buffer.from(JSON.stringify(alerts)), hostname(), (alert, isKept) =>
        this.logger.info(describeOutcome(alert, isKept)),
      ),
    );
    return unlessAborted(receiving, signal).catch((error) => {
      throw isUserError(error) ? new ApiRefusal(400, error.message) : this.failure(error);
    });
  }

  heartbeat(signal: AbortSignal): Promise<unknown> {
    return unlessAborted(this.store.decisions.position(), signal).catch((error) =>
      Promise.reject(this.failure(error)),
    );
  }

  history(value: string): Promise<PastDecision[]> {
    return this.store.decisions.history(value);
  }

  leave(): Promise<void> {
    return this.store.close();
  }

  private failure(error: unknown): Error {
    return new Error(`cannot reach the database ${this.address}: ${describeError(error)}`);
  }
}
