// An application as users write it, in a cluster of two. Arguments: a port for each framework, and the options.
import cluster from 'node:cluster';
import express from 'express';
import Fastify from 'fastify';
import {
  createBouncer,
  fastifyHook,
  httpMiddleware,
  type MiddlewareOptions,
  verdictOf,
} from 'weir/remediation';

const [expressPort, fastifyPort, options = ''] = process.argv.slice(2);
const gate: MiddlewareOptions = { trusted_proxies: ['127.0.0.1'] };

if (cluster.isPrimary) {
  for (const framework of ['express', 'fastify']) cluster.fork({ FRAMEWORK: framework });
} else if (process.env.FRAMEWORK === 'express') {
  express()
    .use(httpMiddleware(await createBouncer(JSON.parse(options)), gate))
    .get('/', (request, response) => response.send(verdictOf(request)?.origin))
    .listen(Number(expressPort), '127.0.0.1');
} else {
  await Fastify()
    .addHook('onRequest', fastifyHook(await createBouncer(JSON.parse(options)), gate))
    .get('/', async (request) => verdictOf(request)?.origin)
    .listen({ port: Number(fastifyPort), host: '127.0.0.1' });
}
