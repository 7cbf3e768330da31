import type { Client, Handler, Request, Response } from '../../acquisition/http/server.js';
import type { Logger } from '../../text/logger.js';
import { describeError } from '../../text/user-error.js';
import { ALLOW, type Verdict } from '../inspector.js';
import type { Call } from '../passage.js';
import { halvesOf } from '../request/fields.js';
import { type BodyBudget, readBody } from './body-reader.js';
import { answerOf, isMalformed, questionOf } from './protocol.js';

/** Go's limit, which bouncers can therefore count on. The client's URI is among the headers. */
export const MAX_HEADER_BYTES = 1024 * 1024;

/** The firewall behind an endpoint. */
export interface Judge {
  readonly maxBodyBytes: number;
  judge(call: Call): Verdict | Promise<Verdict>;
  /** For a request that there is no room to inspect. */
  refuse(call: Call): Verdict;
}

export interface EndpointParts {
  /** Exact, unless it ends in a slash. */
  path: string;
  bodyMillis: number;
  firewall: Judge;
  budget: BodyBudget;
  admits(key: string): boolean | Promise<boolean>;
  logger: Logger;
}

/** Answers bouncers in CrowdSec's AppSec protocol. */
export function appsecHandler({
  path,
  bodyMillis,
  firewall,
  budget,
  admits,
  logger,
}: EndpointParts): Handler {
  function isServed(url = ''): boolean {
    return path.endsWith('/') ? path === '/' || url.startsWith(path) : halvesOf(url, '?')[0] === path;
  }

  async function judgeWithBody(call: Call, stream: Request): Promise<Verdict> {
    const body = await readBody(stream, { maxBytes: firewall.maxBodyBytes + 1, millis: bodyMillis, budget });
    return body ? firewall.judge({ ...call, request: { ...call.request, body } }) : firewall.refuse(call);
  }

  async function answer(asked: Request, response: Response, client: Client): Promise<void> {
    if (!isServed(asked.url)) return send(response, 404);
    const { key, id, request } = questionOf(asked.rawHeaders, asked.httpVersion);
    const admission = key ? admits(key) : false;
    if (admission !== true && !(await admission)) {
      logger.debug(`AppSec: ${client.address} sent ${key ? 'an unknown' : 'no'} key`);
      return send(response, 401);
    }
    client.trust();
    if (!request) {
      logger.debug(`AppSec: ${client.address} left out X-Crowdsec-Appsec-Ip, -Uri or -Verb`);
      return send(response, 500);
    }
    const call = { request, id, bouncer: client.address };
    const ruling = mayHaveBody(asked) ? judgeWithBody(call, asked) : firewall.judge(call);
    const verdict = ruling instanceof Promise ? await ruling : ruling;
    // Inspected first, or a bad escape would be a way past a bouncer that lets failures through.
    if (verdict.action === ALLOW && isMalformed(request)) return send(response, 500);
    send(response, verdict.bouncerStatus, answerOf(verdict));
  }

  return function handle(request, response, client) {
    answer(request, response, client).catch((error) => {
      logger.error(`AppSec cannot inspect a request: ${describeError(error)}`);
      send(response, 500);
    });
  };
}

function mayHaveBody({ headers, httpVersion }: Request): boolean {
  const length = headers['content-length'];
  return length === undefined ? 'transfer-encoding' in headers || httpVersion === '2.0' : length !== '0';
}

function send(response: Response, status: number, body = ''): void {
  response.writeHead(status, {
    'content-type': 'application/json',
    'content-length': `${Buffer.byteLength(body)}`,
  });
  response.end(body);
}
