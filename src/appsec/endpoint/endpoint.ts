import type { Client, Handler, Request, Response } from '../../acquisition/http/server.js';
import type { Logger } from '../../text/logger.js';
import { describeError } from '../../text/user-error.js';
import { ALLOW, type Verdict } from '../inspector.js';
import type { Call } from '../passage.js';
import { halvesOf } from '../request/fields.js';
import { type BodyBudget, readBody } from './body-reader.js';
import { type Answer, answerOf, isMalformed, questionOf, refusalOf } from './protocol.js';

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

  function refusal(status: number, client: Client, cause: string): Answer {
    logger.debug(`AppSec: ${client.address} ${cause}`);
    return refusalOf(status);
  }

  function answer(asked: Request, client: Client): Answer | Promise<Answer> {
    if (!isServed(asked.url)) return refusal(404, client, `asked for another path than ${path}`);
    const { key, id, request } = questionOf(asked.rawHeaders, asked.httpVersion);
    return onceKnown(key ? admits(key) : false, (isAdmitted) => {
      if (!isAdmitted) return refusal(401, client, `sent ${key ? 'an unknown' : 'no'} key`);
      client.trust();
      if (!request) return refusal(500, client, 'left out X-Crowdsec-Appsec-Ip, -Uri or -Verb');
      const call = { request, id, bouncer: client.address };
      // Inspected first, or a bad escape would be a way past a bouncer that lets failures through.
      return onceKnown(mayHaveBody(asked) ? judgeWithBody(call, asked) : firewall.judge(call), (verdict) =>
        verdict.action === ALLOW && isMalformed(request) ? refusalOf(500) : answerOf(verdict),
      );
    });
  }

  function failure(error: unknown): Answer {
    logger.error(`AppSec cannot inspect a request: ${describeError(error)}`);
    return refusalOf(500);
  }

  return function handle(request, response, client) {
    let given: Answer | Promise<Answer>;
    try {
      given = answer(request, client);
    } catch (error) {
      given = failure(error);
    }
    if (given instanceof Promise) void given.catch(failure).then((late) => send(response, late));
    else send(response, given);
  };
}

/** Most requests wait for nothing, and are answered without a promise. */
function onceKnown<T, R>(value: T | Promise<T>, use: (known: T) => R | Promise<R>): R | Promise<R> {
  return value instanceof Promise ? value.then(use) : use(value);
}

function mayHaveBody({ headers, httpVersion }: Request): boolean {
  const length = headers['content-length'];
  return length === undefined ? 'transfer-encoding' in headers || httpVersion === '2.0' : length !== '0';
}

function send(response: Response, { status, headers, body }: Answer): void {
  response.writeHead(status, headers);
  response.end(body);
}
