import { once } from 'node:events';
import { type IncomingMessage, Agent as PlainAgent, request as plainRequest } from 'node:http';
import { type RequestOptions, Agent as SecureAgent, request as secureRequest } from 'node:https';
import { createSecureContext, rootCertificates } from 'node:tls';
import { readPem } from '../net/tls.js';
import { describeError, errorCode } from '../text/user-error.js';
import { within } from '../time/deadline.js';
import { ALLOW, type Inspector, type Verdict } from './inspector.js';
import type { HttpRequest } from './request/request.js';

export const MAX_ANSWER_BYTES = 64 * 1024;
/** Further requests wait for a connection, each until its own timeout. */
const MAX_CONNECTIONS = 256;
const IDLE_MILLIS = 30_000;

const PREFIX = 'x-crowdsec-appsec-';
/** These would speak of the connection to the firewall, or of where the message on it ends. */
const FRAMING_HEADERS = new Set([
  'connection',
  'content-length',
  'expect',
  'keep-alive',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
]);
const NOT_IN_NAME = /[^\w!#$%&'*+.^`|~-]/g;
const NOT_IN_VALUE = /[^\t -~\x80-\xff]/g;
const SCHEME_AND_HOST = /^[a-z][a-z\d+.-]*:\/\/[^/?]*\/?/i;
/** CrowdSec answers 500 to these in a path, and inspects nothing. */
const NOT_IN_PATH = /%(?![\da-f]{2})|[^ -~\x80-\xff]/gi;
const ACTION = /^[!-~]{1,64}$/;
/** The client's request is too large for the firewall. To call that a failure would let padding through. */
const TOO_LARGE = [413, 414, 431];

export interface ClientSettings {
  /** An http or https URL, or the path of a Unix socket. */
  url: string;
  apiKey: string;
  timeoutMillis: number;
  /** The path of a certificate that is trusted besides the system's. */
  authority?: string | undefined;
  skipsVerification?: boolean | undefined;
}

export class AppsecTimeout extends Error {
  override name = 'AppsecTimeout';
}

/** Node refuses to send some bytes that a proxy takes. They go in escaped, so the rest is still inspected. */
function escaped(text: string, refused: RegExp): string {
  return text.replace(refused, (char) => `%${char.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

function pathAndQuery(uri: string): string {
  const [path = '', ...query] = uri.replace(SCHEME_AND_HOST, '/').split('?');
  return [escaped(path, NOT_IN_PATH), ...query].join('?') || '/';
}

/** `HTTP/1.1` is `11`, and `HTTP/2` is `20`. */
function versionDigits(protocol: string): string {
  const [, major = '1', minor = '0'] = /(\d)(?:\.(\d))?$/.exec(protocol) ?? ['', '1', '1'];
  return major + minor;
}

/** Names and values in turn. The protocol's own come first, where no limit on their count can drop them. */
function headersFor({ method, uri, protocol, remoteAddress, headers, body }: HttpRequest): string[] {
  const [hosts, agents, copied]: [string[], string[], string[]] = [[], [], []];
  for (let i = 0; i + 1 < headers.length; i += 2) {
    const [name, value] = [headers[i] as string, headers[i + 1] as string];
    const key = name.toLowerCase();
    if (key === 'host') hosts.push(value);
    else if (key === 'user-agent') agents.push(value);
    else if (!key.startsWith(PREFIX) && !FRAMING_HEADERS.has(key))
      copied.push(escaped(name, NOT_IN_NAME) || '-', escaped(value, NOT_IN_VALUE));
  }
  const own = Object.entries({
    ip: remoteAddress,
    uri: pathAndQuery(uri),
    verb: method || 'GET',
    host: hosts.join(', '),
    'user-agent': agents.join(', '),
    'http-version': versionDigits(protocol),
  }).flatMap(([name, value]) => (value ? [PREFIX + name, escaped(value, NOT_IN_VALUE)] : []));
  // The length is last: after it, Node decodes a Content-Disposition as UTF-8 and may then refuse it.
  return [...own, ...copied, ...(body.length > 0 ? ['content-length', String(body.length)] : [])];
}

async function answerIn(response: IncomingMessage): Promise<{ action?: unknown; http_status?: unknown }> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response) {
    size += chunk.length;
    if (size > MAX_ANSWER_BYTES) throw new Error(`the answer is larger than ${MAX_ANSWER_BYTES} bytes`);
    chunks.push(chunk);
  }
  try {
    return JSON.parse(Buffer.concat(chunks).toString()) ?? {};
  } catch {
    return {};
  }
}

/** The body says most, since a config can change both statuses. */
async function verdictIn(response: IncomingMessage): Promise<Verdict> {
  const { statusCode: bouncerStatus = 0 } = response;
  const { action, http_status: status } = await answerIn(response);
  if (typeof action === 'string' && ACTION.test(action)) {
    const usual = action === ALLOW ? 200 : 403;
    return { action, httpStatus: Number.isInteger(status) ? (status as number) : usual, bouncerStatus };
  }
  if (bouncerStatus === 200) return { action: ALLOW, httpStatus: 200, bouncerStatus };
  if (bouncerStatus === 403) return { action: 'ban', httpStatus: 403, bouncerStatus };
  if (TOO_LARGE.includes(bouncerStatus)) return { action: 'ban', httpStatus: 413, bouncerStatus };
  throw new Error(`it answered ${bouncerStatus}${bouncerStatus === 401 ? '; check the API key' : ''}`);
}

/** A firewall elsewhere, be that Weir's or CrowdSec's. Idle connections do not keep the process running. */
export class AppsecClient implements Inspector {
  /** Without any password that the URL has. */
  private readonly address: string;
  private readonly url: URL;
  private readonly agent: PlainAgent;
  private readonly options: RequestOptions;

  constructor(private readonly settings: ClientSettings) {
    const { url, authority, skipsVerification } = settings;
    const socketPath = url.startsWith('/') ? url : undefined;
    this.url = new URL(socketPath ? 'http://localhost/' : url);
    this.address = socketPath ?? this.url.origin + this.url.pathname;
    const pooling = { keepAlive: true, maxSockets: MAX_CONNECTIONS, timeout: IDLE_MILLIS };
    this.agent =
      this.url.protocol === 'https:'
        ? new SecureAgent({
            ...pooling,
            secureContext: createSecureContext(
              authority ? { ca: [...rootCertificates, readPem(authority)] } : {},
            ),
            rejectUnauthorized: !skipsVerification,
          })
        : new PlainAgent(pooling);
    this.options = { socketPath, agent: this.agent };
  }

  /** Rejects with an `AppsecTimeout` if the whole answer is not there in time. */
  inspect(request: HttpRequest): Promise<Verdict> {
    const { timeoutMillis } = this.settings;
    const givenUp = new AbortController();
    const verdict = this.ask(request, givenUp.signal).catch((error) => {
      throw new Error(`cannot use the firewall at ${this.address}: ${describeError(error)}`);
    });
    return within(timeoutMillis, verdict, () => {
      givenUp.abort();
      throw new AppsecTimeout(`the firewall at ${this.address} did not answer in ${timeoutMillis} ms`);
    });
  }

  close(): void {
    this.agent.destroy();
  }

  private async ask(request: HttpRequest, signal: AbortSignal): Promise<Verdict> {
    const { url, settings } = this;
    const sent = (url.protocol === 'https:' ? secureRequest : plainRequest)(url, {
      ...this.options,
      method: request.body.length > 0 ? 'POST' : 'GET',
      headers: ['host', url.host, `${PREFIX}api-key`, settings.apiKey, ...headersFor(request)],
      signal,
    });
    let response: IncomingMessage;
    try {
      [response] = await once(sent.on('error', () => undefined).end(request.body), 'response');
    } catch (error) {
      // The firewall closed a kept connection just as it was used. Each try uses one up, so this ends.
      if (sent.reusedSocket && ['ECONNRESET', 'EPIPE'].includes(errorCode(error) ?? ''))
        return this.ask(request, signal);
      throw error;
    }
    return verdictIn(response);
  }
}
