import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Bouncer, MiddlewareOptions, Verdict } from '../types.js';
import { Gate, verdicts } from './gate.js';

/** The parts of Fastify's request and reply that are used, so that any version of it fits. */
interface FastifyRequest {
  raw: object;
}

interface FastifyReply {
  raw?: object;
  code(status: number): unknown;
  headers(headers: Record<string, string>): unknown;
  send(body: string): unknown;
}

/**
 * For node:http, Express and Connect. It answers bans and captchas itself, and calls `next` for every other
 * request.
 */
export function httpMiddleware(
  bouncer: Pick<Bouncer, 'check' | 'firewall'>,
  options: MiddlewareOptions = {},
): (request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void) => void {
  const gate = new Gate('httpMiddleware', bouncer, options);
  return function weir(request, response, next) {
    gate.replyTo(request, response).then((reply) => {
      if (!reply) return next();
      // Something else, such as a time limit, may have answered meanwhile.
      if (!response.headersSent) response.writeHead(reply.status, reply.headers).end(reply.body);
    }, next);
  };
}

/** The same for Fastify: `app.addHook('onRequest', fastifyHook(bouncer))`. */
export function fastifyHook(
  bouncer: Pick<Bouncer, 'check' | 'firewall'>,
  options: MiddlewareOptions = {},
): (request: FastifyRequest, reply: FastifyReply, done: (error?: Error) => void) => void {
  const gate = new Gate('fastifyHook', bouncer, options);
  return function weir(request, reply, done) {
    gate.replyTo(request.raw as IncomingMessage, reply.raw as ServerResponse | undefined).then((own) => {
      if (!own) return done();
      reply.code(own.status);
      reply.headers(own.headers);
      reply.send(own.body);
    }, done);
  };
}

/** What the middleware found for a request. After a solved captcha the remediation is `allow`. */
export function verdictOf(request: IncomingMessage | FastifyRequest): Verdict | undefined {
  return verdicts.get(request) ?? verdicts.get((request as FastifyRequest).raw);
}
