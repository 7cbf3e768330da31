import { MIB } from '../../text/text-file.js';
import { describeError } from '../../text/user-error.js';
import type { FollowContext } from '../source.js';
import { type Authenticator, createAuthenticator } from './authentication.js';
import { readBody } from './body.js';
import { batchesOfValues, checkValues } from './json-values.js';
import { Refusal } from './refusal.js';
import type { Client, Request, Response } from './server.js';
import type { HttpSettings } from './settings.js';

const MAX_HELD_BYTES = 128 * MIB;
const MAX_OPEN_REQUESTS = 1024;
const DEFAULT_TIMEOUT_MILLIS = 60_000;
const LONGEST_TIMER_MILLIS = 2 ** 31 - 1;
const TRY_AGAIN = { 'retry-after': '1' };

/** Answers requests, and turns the accepted ones into batches. */
export class Intake {
  private readonly isAuthentic: Authenticator;
  private heldBytes = 0;
  private openRequests = 0;
  /** Requests whose lines are being delivered. Left unanswered, they would be sent and counted again. */
  private readonly accepted = new Set<Promise<void>>();

  constructor(
    private readonly settings: HttpSettings,
    private readonly context: FollowContext,
  ) {
    this.isAuthentic = createAuthenticator(settings);
  }

  async answer(request: Request, response: Response, client: Client): Promise<void> {
    const send = (status: number, headers: Readonly<Record<string, string>>, body: string): void => {
      try {
        response.writeHead(status, { ...headers });
        response.end(body);
      } catch (error) {
        // HTTP/2 forbids some headers that HTTP/1.1 allows.
        this.context.logger.warn(`cannot answer ${client.address}: ${describeError(error)}`);
        request.destroy();
      }
    };
    try {
      this.admit(request, client);
      if (request.method !== 'POST') return send(200, {}, 'OK');
      await this.take(request, client.address);
      send(this.settings.custom_status_code, this.settings.custom_headers, 'OK');
    } catch (error) {
      const isRefusal = error instanceof Refusal;
      const { status, headers, message } = isRefusal
        ? error
        : new Refusal(503, 'the lines could not be stored; try again', TRY_AGAIN);
      const report = `answered ${client.address} with ${status}: ${describeError(error)}`;
      // Strangers must not be able to fill Weir's own log.
      this.context.logger[status === 401 || status === 404 ? 'debug' : 'warn'](report);
      send(status, { 'content-type': 'text/plain', ...headers }, `${message}\n`);
    }
  }

  /** Resolves once the requests that were accepted have their answers. */
  async settled(): Promise<void> {
    await Promise.allSettled(this.accepted);
    await new Promise(setImmediate); // HTTP/2 writes in the next turn of the loop.
    await new Promise(setImmediate);
  }

  private admit({ url = '', method = '', headers }: Request, client: Client): void {
    const { path, auth_type } = this.settings;
    const [asked = ''] = url.split('?', 1);
    if (asked !== path && !(path.endsWith('/') && asked.startsWith(path)))
      throw new Refusal(404, 'not found');
    if (!this.isAuthentic(headers)) {
      const challenge = { 'www-authenticate': 'Basic realm="weir"' };
      throw new Refusal(401, 'wrong or missing credentials', auth_type === 'basic_auth' ? challenge : {});
    }
    client.trust();
    if (!['GET', 'HEAD', 'POST'].includes(method))
      throw new Refusal(405, 'send lines with POST', { allow: 'GET, HEAD, POST' });
  }

  private async take(request: Request, from: string): Promise<void> {
    if (this.openRequests >= MAX_OPEN_REQUESTS)
      throw new Refusal(503, `${MAX_OPEN_REQUESTS} requests are waiting; try again`, TRY_AGAIN);
    const maxBytes = this.settings.max_body_size;
    const timeoutMillis = Math.min(this.settings.timeout || DEFAULT_TIMEOUT_MILLIS, LONGEST_TIMER_MILLIS);
    let reserved = 0;
    const reserve = (bytes: number): boolean => {
      if (this.heldBytes + bytes > Math.max(MAX_HELD_BYTES, maxBytes)) return false;
      reserved += bytes;
      this.heldBytes += bytes;
      return true;
    };
    this.openRequests++;
    try {
      const body = await readBody(request, { maxBytes, timeoutMillis, reserve });
      await checkValues(body);
      if (this.context.signal.aborted) throw new Refusal(503, 'Weir is stopping; try again', TRY_AGAIN);
      const delivery = this.deliver(body, from);
      this.accepted.add(delivery);
      await delivery.finally(() => this.accepted.delete(delivery));
    } finally {
      this.openRequests--;
      this.heldBytes -= reserved;
    }
  }

  private async deliver(body: Buffer, from: string): Promise<void> {
    for (const split of batchesOfValues(body)) await this.context.deliver({ from, ...split });
    await this.context.stored();
  }
}
