import { describeError, UserError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import { within } from '../../time/deadline.js';

export const REQUEST_MILLIS = 5000;
export const REST_MILLIS = 1000;
const MAX_OPEN_REQUESTS = 10_000;

/** One connection, which must not keep the process running. */
export interface Connection<Client> {
  client: Client;
  ready: Promise<unknown>;
  isLost(): boolean;
  end(): void;
}

/**
 * The way to a cache server. It connects when there is a request, so an idle process has no timer for it, and
 * refuses requests for a moment after a failure, so that they do not pile up.
 */
export class ServerLink<Client> {
  private connection: Connection<Client> | undefined;
  private isReady = false;
  private refusal: { error: UserError; at: number } | undefined;
  private isClosed = false;
  private openRequests = 0;

  /** `name` is for messages, and has no password in it. */
  constructor(
    private readonly name: string,
    private readonly connect: () => Connection<Client>,
    private readonly clock: Clock,
  ) {}

  async use<T>(request: (client: Client) => Promise<T>): Promise<T> {
    const { refusal } = this;
    if (this.isClosed) throw this.failure('it is closed');
    if (refusal && Math.abs(this.clock.now().millis - refusal.at) < REST_MILLIS) throw refusal.error;
    if (this.openRequests >= MAX_OPEN_REQUESTS) throw this.failure('too many requests wait for it');
    const connection = this.connected();
    let isLate = false;
    this.openRequests++;
    try {
      const work = connection.ready.then(() => {
        this.isReady ||= this.connection === connection;
        return request(connection.client);
      });
      return await within(REQUEST_MILLIS, work, () => {
        isLate = true;
        throw new Error(`no answer in ${REQUEST_MILLIS / 1000} s`);
      });
    } catch (cause) {
      const error = this.failure(cause);
      // A server that refuses one request, for want of memory say, may still answer the others.
      if (this.connection === connection && (isLate || !this.isReady || connection.isLost())) {
        this.refusal = { error, at: this.clock.now().millis };
        this.drop();
      }
      throw error;
    } finally {
      this.openRequests--;
    }
  }

  close(): void {
    this.isClosed = true;
    this.drop();
  }

  private connected(): Connection<Client> {
    if (this.isReady && this.connection?.isLost()) this.drop();
    this.connection ??= this.connect();
    return this.connection;
  }

  private drop(): void {
    this.connection?.end();
    this.connection = undefined;
    this.isReady = false;
  }

  private failure(cause: unknown): UserError {
    // A name with several addresses fails with an error for each, and no message of its own.
    const first = cause instanceof AggregateError ? cause.errors[0] : cause;
    return new UserError(`cannot use ${this.name}: ${describeError(first)}`);
  }
}
