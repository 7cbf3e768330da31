import { once } from 'node:events';
import { createServer, request as send } from 'node:http';
import { text } from 'node:stream/consumers';
import express from 'express';
import Fastify from 'fastify';
import { onTestFinished } from 'vitest';
import { fastifyHook, httpMiddleware, verdictOf } from '../../../src/remediation/library/index.js';
import { solve } from '../captcha/solver.js';
import { scene } from './library-rig.js';

export const [BANNED, SUSPECT, CLEAN] = ['192.0.2.1', '198.51.100.1', '192.0.2.3'];
export const FORM = 'application/x-www-form-urlencoded';
export const OPTIONS = { trusted_proxies: ['127.0.0.1', '10.0.0.0/8'], captcha: { difficulty: 4 } };
const echo = (request, body = '') => `${verdictOf(request).remediation} ${body}`.trim();

function inExpress(isParserFirst) {
  return (bouncer, options) => {
    const steps = [httpMiddleware(bouncer, options), express.urlencoded({ limit: '8mb' })];
    const app = express().use('/shop', isParserFirst ? steps.reverse() : steps);
    app.use((request, response) => response.send(echo(request, new URLSearchParams(request.body))));
    return createServer(app);
  };
}

/** Each answers with the remediation and the body that it got. */
export const APPLICATIONS = {
  'node:http'(bouncer, options) {
    const guard = httpMiddleware(bouncer, options);
    return createServer((request, response) =>
      guard(request, response, () => {
        let body = '';
        request.on('data', (chunk) => (body += chunk)).on('end', () => response.end(echo(request, body)));
      }),
    );
  },
  Express: inExpress(false),
  'Express behind a body parser': inExpress(true),
  async Fastify(bouncer, options) {
    const app = Fastify({ bodyLimit: 8 << 20 }).addHook('onRequest', fastifyHook(bouncer, options));
    app.addContentTypeParser(FORM, { parseAs: 'string' }, async (_, body) => body);
    await app.all('*', async (request) => echo(request, request.body)).ready();
    return app.server;
  },
};

export async function site(
  name,
  options = OPTIONS,
  { path: socketPath = undefined, ...bouncerOptions } = {},
) {
  const world = await scene();
  await world.ban(BANNED);
  await world.ban('2001:db8::/32');
  await world.ban('198.51.100.0/24', { type: 'captcha' });
  await world.ban('192.0.2.4', { type: 'mfa' });
  const bouncer = await world.bouncer(bouncerOptions);
  const server = await APPLICATIONS[name](bouncer, options);
  await once(server.listen(socketPath ?? { host: '127.0.0.1', port: 0 }), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const target = socketPath ? { socketPath } : { host: '127.0.0.1', port: server.address().port };
  async function visit(client, { form, path = '/shop/cart?a=1', localAddress, ...own } = {}) {
    const headers = {
      ...(client && { 'x-forwarded-for': client }),
      ...(form && { 'content-type': FORM }),
      ...own,
    };
    const request = send({ ...target, path, localAddress, method: form ? 'POST' : 'GET', headers });
    const [response] = await once(request.end(form), 'response');
    const body = await text(response);
    const cookie = response.headers['set-cookie']?.[0].split(';')[0];
    return { status: response.statusCode, headers: response.headers, body, cookie };
  }
  async function solved(client, terms) {
    const [, puzzle] = /data-sitekey="(.*?)"/.exec((await visit(client)).body);
    return visit(client, { form: `weir-captcha=1&weir-pow-response=${solve(puzzle)}`, ...terms });
  }
  return { ...world, bouncer, server, target, visit, solved };
}
