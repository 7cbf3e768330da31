import { once } from 'node:events';
import { type IncomingMessage, Agent as PlainAgent, request as plainRequest } from 'node:http';
import { type RequestOptions, Agent as SecureAgent, request as secureRequest } from 'node:https';
import { rootCertificates } from 'node:tls';
import type { Credentials } from '../config/credentials.js';
import { VERSION } from '../config/shipped.js';
import { proxyAgentFor } from '../net/proxy.js';
import { readPem } from '../net/tls.js';
import { MIB } from '../text/text-file.js';

const QUIET_MILLIS = 30_000;
const MAX_KEPT_SOCKETS = 64;

export interface ApiLocation extends Omit<Credentials, 'login' | 'password'> {
  /** It is on the internet, and so reached through the environment's proxy. */
  usesProxy?: boolean;
}

export interface ApiRequest {
  method?: string;
  headers?: Record<string, string>;
  body?: unknown;
  signal?: AbortSignal;
}

/** The way to an API: its address, or its socket, and the certificates for it. */
export class ApiConnection {
  /** Without any password that the URL has. */
  readonly address: string;
  private readonly base: URL;
  private readonly options: RequestOptions;
  private readonly usesProxy: boolean;

  /** `keepsAlive` is for clients that ask often. Idle sockets do not keep the process running. */
  constructor(location: ApiLocation, keepsAlive = false) {
    const { url, ca_cert_path: authority, cert_path: cert, key_path: key, skipsVerification } = location;
    const socketPath = url.startsWith('/') ? url : undefined;
    this.base = new URL(socketPath ? 'http://localhost/' : url.replace(/\/?$/, '/'));
    this.address = socketPath ?? this.base.origin + this.base.pathname;
    this.usesProxy = location.usesProxy === true && !socketPath;
    const Agent = this.base.protocol === 'https:' ? SecureAgent : PlainAgent;
    this.options = {
      socketPath,
      ca: authority ? [...rootCertificates, readPem(authority)] : undefined,
      cert: cert ? readPem(cert) : undefined,
      key: key ? readPem(key) : undefined,
      rejectUnauthorized: !skipsVerification,
      timeout: QUIET_MILLIS,
      agent: keepsAlive && new Agent({ keepAlive: true, maxSockets: MAX_KEPT_SOCKETS }),
    };
  }

  async open(path: string, { method = 'GET', headers, body, signal }: ApiRequest): Promise<IncomingMessage> {
    const url = new URL(path, this.base);
    const tunnel = new AbortController();
    const agent = this.usesProxy ? await proxyAgentFor(url, tunnel.signal) : undefined;
    const request = (url.protocol === 'https:' ? secureRequest : plainRequest)(url, {
      ...this.options,
      ...(agent && { agent }),
      method,
      // CrowdSec refuses a login unless the user agent has exactly one slash.
      headers: { 'user-agent': `weir/v${VERSION}`, 'content-type': 'application/json', ...headers },
      signal,
    });
    request
      .on('timeout', () => request.destroy(new Error(`no answer in ${QUIET_MILLIS / 1000} s`)))
      .on('error', () => undefined);
    // Until a proxy has opened its tunnel, the request has no socket for its timeout or its signal to end.
    const giveUp = agent && setTimeout(() => tunnel.abort(), QUIET_MILLIS);
    try {
      request.end(body === undefined ? undefined : JSON.stringify(body));
      const [response] = await once(request, 'response', { signal: agent && signal });
      return response;
    } catch (error) {
      tunnel.abort();
      throw error;
    } finally {
      clearTimeout(giveUp);
    }
  }
}

export async function textOf(response: IncomingMessage, maxBytes: number): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response) {
    size += chunk.length;
    if (size > maxBytes) throw new Error(`the answer is larger than ${maxBytes / MIB} MiB`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}
