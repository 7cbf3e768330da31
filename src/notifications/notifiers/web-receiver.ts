import { once } from 'node:events';
import { type IncomingMessage, request as plainRequest } from 'node:http';
import { request as secureRequest } from 'node:https';
import { VERSION } from '../../config/shipped.js';
import { proxyAgentFor } from '../../net/proxy.js';
import type { Clock } from '../../time/clock.js';
import { within } from '../../time/deadline.js';
import type { Place } from '../../yaml/place.js';
import { DeliveryFailure, type Notifier } from '../notifier.js';
import { connectionFault } from './causes.js';
import { type TlsOptions, type TlsSettings, tlsOptionsOf } from './trust.js';

const MAX_REDIRECTS = 5;
const MAX_ANSWER = { bytes: 65_536, millis: 1000 };
/** 302 and 303 ask for a GET without the body, and often lead to a login page that answers 200. */
const MOVED = [301, 307, 308];
const BLAMES_THE_BODY = [400, 413, 415, 422];
const LOOPBACK = /^(?:localhost|127(?:\.\d+){3}|\[::1\])$/;

export interface WebReceiver {
  url: URL;
  method?: string;
  socketPath?: string | undefined;
  tls?: TlsSettings;
  /** Called for each attempt. */
  requestFor(text: string): WebRequest;
}

interface WebRequest {
  headers: Record<string, string>;
  body: string;
}

/** What all kinds that speak HTTP share. Its errors name no more of the URL than its origin. */
export class WebNotifier implements Notifier {
  private readonly tls: TlsOptions | undefined;

  constructor(
    private readonly receiver: WebReceiver,
    place: Place,
    private readonly clock: Clock,
  ) {
    this.tls = receiver.url.protocol === 'https:' ? tlsOptionsOf(receiver.tls ?? {}, place) : undefined;
  }

  async send(text: string, signal: AbortSignal): Promise<void> {
    const request = this.receiver.requestFor(text);
    const { origin, username, password } = this.receiver.url;
    let { url } = this.receiver;
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const { statusCode: status = 0, headers } = await this.exchange(url, request, signal).catch((error) => {
        signal.throwIfAborted();
        throw new DeliveryFailure(`cannot reach ${origin}: ${connectionFault(error)}`);
      });
      if (isSuccess(status)) return;
      const answer = `${origin} answered with status ${status}`;
      const { location } = headers;
      if (status >= 400 || !location || !URL.canParse(location, url.href))
        throw new DeliveryFailure(answer, {
          retryAfterMillis: retryAfterMillis(headers['retry-after'], this.clock),
          isAboutText: BLAMES_THE_BODY.includes(status),
        });
      url = Object.assign(new URL(location, url), { username, password });
      // Not even without the headers, since some services take their token in the body.
      if (url.origin !== origin || !MOVED.includes(status))
        throw new DeliveryFailure(`${answer}, a redirect to ${url.origin} that Weir does not follow`);
    }
    throw new DeliveryFailure(`${origin} redirects more than ${MAX_REDIRECTS} times`);
  }

  async close(): Promise<void> {}

  private async exchange(
    url: URL,
    { headers, body }: WebRequest,
    signal: AbortSignal,
  ): Promise<IncomingMessage> {
    const { method = 'POST', socketPath } = this.receiver;
    const isLocal = socketPath || LOOPBACK.test(url.hostname);
    // A connection for each message: one that is kept may break just as it is used, with the outcome unknown.
    const agent = (!isLocal && (await proxyAgentFor(url, signal))) || false;
    signal.throwIfAborted();
    const bytes = Buffer.from(body);
    const request = (this.tls ? secureRequest : plainRequest)(url, {
      ...this.tls,
      method,
      socketPath,
      agent,
      signal,
      headers: { 'user-agent': `weir/v${VERSION}`, ...headers, 'content-length': bytes.length },
    });
    request.on('error', () => undefined);
    try {
      const sent = new Promise((resolve) =>
        request.on('close', resolve).end(bytes, () => resolve(undefined)),
      );
      const [response] = (await once(request, 'response')) as [IncomingMessage];
      // Some servers answer first, and drop the work if the client hangs up on them.
      if (isSuccess(response.statusCode ?? 0))
        await within(MAX_ANSWER.millis, Promise.all([sent, drain(response)]), () => undefined as unknown);
      return response;
    } finally {
      request.destroy();
    }
  }
}

function isSuccess(status: number): boolean {
  return status >= 200 && status < 300;
}

async function drain(response: IncomingMessage): Promise<void> {
  let size = 0;
  try {
    for await (const chunk of response) {
      size += chunk.length;
      if (size > MAX_ANSWER.bytes) return;
    }
  } catch {
    // The status has said that the message arrived.
  }
}

function retryAfterMillis(header: string | undefined, clock: Clock): number | undefined {
  if (!header) return undefined;
  if (/^\d+$/.test(header)) return Number(header) * 1000;
  // Date.parse makes a date of almost any number.
  const time = header.endsWith(' GMT') ? Date.parse(header) : Number.NaN;
  return Number.isNaN(time) ? undefined : Math.max(0, time - clock.now().millis);
}
