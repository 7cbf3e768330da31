import type { Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import fastify, {
  type FastifyError,
  type FastifyInstance,
  type FastifyReply,
  type FastifyRequest,
} from 'fastify';
import type { Metrics } from '../metrics/metrics.js';
import { formatAddress } from '../net/address.js';
import type { Logger } from '../text/logger.js';
import { MIB } from '../text/text-file.js';
import { errorCode, isUserError } from '../text/user-error.js';
import { Gate } from './access/gate.js';
import { Tokens } from './access/tokens.js';
import type { ApiParts } from './api-parts.js';
import { Refusal, refuse } from './refusal.js';
import { addAlertRoutes } from './routes/alert-routes.js';
import { addAllowlistRoutes } from './routes/allowlist-routes.js';
import { addBouncerRoutes } from './routes/bouncer-routes.js';
import { addUsageRoutes } from './routes/usage-routes.js';
import { addWatcherRoutes } from './routes/watcher-routes.js';

export const MAX_BODY_BYTES = 2 * MIB;
const REQUEST_SECONDS = [5, 10, 25, 50, 75, 100, 200, 300, 400, 500, 750, 1000].map(
  (millis) => millis / 1000,
);
const METHODS = ['GET', 'POST', 'DELETE'] as const;

export interface Api {
  app: FastifyInstance;
  /** Such as `GET /v1/alerts/:id`. */
  routes: string[];
}

/** CrowdSec's local API. Its `routing` is the handler for whichever servers are to offer it. */
export async function createApi(parts: ApiParts): Promise<Api> {
  const { store, clock, logger, metrics } = parts;
  const gate = new Gate(parts, await Tokens.open(parts.secret, store.records, clock));
  await gate.certificates.prepare(parts.settings().tls);
  const app = fastify({
    bodyLimit: MAX_BODY_BYTES,
    routerOptions: { querystringParser: () => ({}), maxParamLength: 1024 },
    frameworkErrors: (error, _, reply: FastifyReply) => {
      const isEscape = error.code === 'FST_ERR_BAD_URL';
      reply.code(400).send({ message: isEscape ? 'the path is not properly escaped' : error.message });
    },
  });
  const routes: string[] = [];
  app.decorateRequest('caller', null);
  app.addHook(
    'onRoute',
    ({ method, url }) => void routes.push(...[method].flat().map((name) => `${name} ${url}`)),
  );
  // Routes get the bytes, whatever the client calls them, and choose the thread that parses them.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_, body, done) => done(null, body));
  app.addHook('preParsing', (request, reply, body, done) => done(null, inflated(request, reply, body)));
  app.setErrorHandler((error: FastifyError, request, reply) => sendError(error, request, reply, logger));
  app.setNotFoundHandler(({ method, url }, reply) => {
    const [path = ''] = url.split('?');
    const allowed = METHODS.filter((other) => app.findRoute({ method: other, url: path }));
    if (allowed.length === 0) return reply.code(404).send({ message: 'there is no such route' });
    return reply
      .code(405)
      .header('allow', allowed.join(', '))
      .send({ message: `this route does not take ${method}` });
  });
  app.addHook('onResponse', (request, { statusCode, elapsedTime }, done) => {
    const asked = `${formatAddress(gate.addressOf(request))} ${request.method} ${request.url}`;
    logger.debug(`API: ${asked} ${statusCode} in ${Math.round(elapsedTime)} ms`);
    done();
  });
  if (metrics) app.addHook('onResponse', async (request, reply) => countRequest(metrics, request, reply));

  app.get('/health', async () => ({ status: 'up' }));
  await addBouncerRoutes(app, parts, gate);
  for (const add of [addWatcherRoutes, addAlertRoutes, addAllowlistRoutes, addUsageRoutes])
    add(app, parts, gate);
  await app.ready();
  return { app, routes };
}

/** Fastify holds what comes out of this to the route's limit. */
function inflated({ headers }: FastifyRequest, reply: FastifyReply, body: Readable): Readable {
  const encoding = headers['content-encoding']?.toLowerCase() ?? 'identity';
  if (encoding === 'identity') return body;
  if (encoding !== 'gzip') refuse(415, `the content encoding "${encoding}" is not gzip`);
  const gunzip = Object.assign(createGunzip(), { receivedEncodedLength: 0 });
  body.on('data', (chunk: Buffer) => {
    gunzip.receivedEncodedLength += chunk.length;
  });
  body.once('error', (error) => gunzip.destroy(error));
  // Or the rest of a body that was refused would still be inflated.
  reply.raw.once('close', () => gunzip.destroy());
  return body.pipe(gunzip).on('error', () => undefined);
}

function sendError(
  error: FastifyError,
  request: FastifyRequest,
  reply: FastifyReply,
  logger: Logger,
): FastifyReply {
  if (error instanceof Refusal) {
    const code = error.status === 401 ? 401 : undefined;
    return reply.code(error.status).headers(error.headers).send({ code, message: error.message });
  }
  if (errorCode(error) === 'FST_ERR_CTP_BODY_TOO_LARGE')
    return reply
      .code(413)
      .send({ message: `the body is larger than ${request.routeOptions.bodyLimit / MIB} MiB` });
  if (errorCode(error)?.startsWith('Z_'))
    return reply.code(400).send({ message: `the body is not gzip: ${error.message}` });
  const status = isUserError(error as Error) ? 400 : (error.statusCode ?? 500);
  if (status < 500) return reply.code(status).send({ message: error.message });
  logger.error(`API: ${request.method} ${request.routeOptions.url} failed: ${error.stack}`);
  return reply.code(500).send({ message: "the request failed; the cause is in Weir's log" });
}

function countRequest(
  metrics: Metrics,
  { method, routeOptions, caller }: FastifyRequest,
  { elapsedTime }: FastifyReply,
): void {
  const route = routeOptions.url ?? 'invalid-endpoint';
  metrics.add('cs_lapi_route_requests_total', 'Requests to the API.', { route, method });
  metrics.observe(
    'cs_lapi_request_duration_seconds',
    'Time to answer.',
    { endpoint: route, method },
    elapsedTime / 1000,
    REQUEST_SECONDS,
  );
  if (caller)
    metrics.add(`cs_lapi_${caller.role}_requests_total`, `Requests of each ${caller.role}.`, {
      [caller.role]: caller.name,
      route,
      method,
    });
}
