import { once } from 'node:events';
import { type IncomingMessage, request as plainRequest } from 'node:http';
import { type RequestOptions, request as secureRequest } from 'node:https';
import { rootCertificates } from 'node:tls';
import type { Credentials } from '../config/credentials.js';
import { VERSION } from '../config/shipped.js';
import { readPem } from '../net/tls.js';
import { MIB } from '../text/text-file.js';
import { describeError, UserError } from '../text/user-error.js';

const QUIET_MILLIS = 30_000;
const MAX_ANSWER_BYTES = 500 * MIB;

export class ApiRefusal extends UserError {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export interface CallOptions {
  body?: unknown;
  signal?: AbortSignal;
}

/** A machine's side of a local API, be that Weir's or CrowdSec's, or of a central one. */
export class ApiClient {
  /** Without any password that the URL has. */
  readonly address: string;
  private readonly base: URL;
  private readonly connection: RequestOptions;
  private token: string | undefined;

  /** `scenarios` are named at login; a central API chooses its decisions by them. */
  constructor(
    private readonly credentials: Credentials,
    private readonly version = 'v1',
    private readonly scenarios: readonly string[] = [],
  ) {
    const { url, ca_cert_path: authority, cert_path: cert, key_path: key, skipsVerification } = credentials;
    const socketPath = url.startsWith('/') ? url : undefined;
    this.base = new URL(socketPath ? 'http://localhost/' : url.replace(/\/?$/, '/'));
    this.address = socketPath ?? this.base.origin + this.base.pathname;
    this.connection = {
      socketPath,
      ca: authority ? [...rootCertificates, readPem(authority)] : undefined,
      cert: cert ? readPem(cert) : undefined,
      key: key ? readPem(key) : undefined,
      rejectUnauthorized: !skipsVerification,
      timeout: QUIET_MILLIS,
      agent: false,
    };
  }

  /** Logs in first if need be, and again if the token is refused. Resolves to the JSON of the answer, if any. */
  async call<T>(method: string, path: string, options: CallOptions = {}): Promise<T> {
    const hadToken = this.token !== undefined;
    if (!hadToken) await this.logIn(options.signal);
    try {
      return (await this.send<T>(method, path, options)).answer;
    } catch (error) {
      if (!(hadToken && error instanceof ApiRefusal && [401, 403].includes(error.status))) throw error;
      this.token = undefined;
      return this.call(method, path, options);
    }
  }

  async logIn(signal?: AbortSignal): Promise<void> {
    const { login, password } = this.credentials;
    const body = { machine_id: login, password, scenarios: this.scenarios };
    const { answer } = await this.send<{ token?: unknown } | undefined>('POST', 'watchers/login', {
      body,
      signal,
    }).catch((error) => {
      // Not an ApiRefusal: it says nothing of the request that was to follow.
      throw new UserError(describeError(error));
    });
    if (typeof answer?.token !== 'string')
      throw new UserError(`${this.address} answered the login without a token`);
    this.token = answer.token;
  }

  /** Whether the machine was validated at once. */
  async register(token: string | undefined): Promise<boolean> {
    const { login, password } = this.credentials;
    const body = { machine_id: login, password, registration_token: token };
    return (await this.send('POST', 'watchers', { body })).status === 202;
  }

  /** Deletes the machine, if it is meant to last for one run only. */
  async leave(signal?: AbortSignal): Promise<void> {
    if (this.credentials.unregistersOnExit) await this.call('DELETE', 'watchers/self', { signal });
  }

  private async send<T>(
    method: string,
    path: string,
    options: CallOptions,
  ): Promise<{ status: number; answer: T }> {
    const { status, text } = await this.exchange(method, path, options).catch((error) => {
      throw new UserError(`cannot reach the API at ${this.address}: ${describeError(error)}`);
    });
    const answer = jsonIn(text);
    if (status >= 200 && status < 300 && (answer !== undefined || text.trim() === ''))
      return { status, answer: answer as T };
    const cause = (answer as { message?: unknown } | undefined)?.message ?? text.slice(0, 200);
    throw new ApiRefusal(
      status,
      `${this.address} answered ${method} ${path.split('?')[0]} with ${status}: ${cause}`,
    );
  }

  private async exchange(
    method: string,
    path: string,
    { body, signal }: CallOptions,
  ): Promise<{ status: number; text: string }> {
    const headers = {
      // CrowdSec refuses a login unless this has exactly one slash.
      'user-agent': `weir/v${VERSION}`,
      'content-type': 'application/json',
      ...(this.token && { authorization: `Bearer ${this.token}` }),
    };
    const url = new URL(`${this.version}/${path}`, this.base);
    const request = (url.protocol === 'https:' ? secureRequest : plainRequest)(url, {
      ...this.connection,
      method,
      headers,
      signal,
    });
    request
      .on('timeout', () => request.destroy(new Error(`no answer in ${QUIET_MILLIS / 1000} s`)))
      .on('error', () => undefined);
    const [response] = (await once(
      request.end(body === undefined ? undefined : JSON.stringify(body)),
      'response',
    )) as [IncomingMessage];
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of response) {
      size += chunk.length;
      if (size > MAX_ANSWER_BYTES) throw new Error(`the answer is larger than ${MAX_ANSWER_BYTES / MIB} MiB`);
      chunks.push(chunk);
    }
    return { status: response.statusCode ?? 0, text: Buffer.concat(chunks).toString() };
  }
}

function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
