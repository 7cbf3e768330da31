import type { FastifyInstance, FastifyRequest } from 'fastify';
import { formatAddress } from '../../net/address.js';
import { isIn, isLocal } from '../access/client-address.js';
import type { Gate } from '../access/gate.js';
import { type ApiParts, callerOf, queryOf } from '../api-parts.js';
import { JSON_TYPE, MAX_BULK_BODY_BYTES } from '../json-body.js';
import { refuse } from '../refusal.js';

function idOf({ params }: FastifyRequest): number {
  const { id } = params as { id: string };
  return /^\d{1,15}$/.test(id) ? Number(id) : refuse(400, `the id "${id}" is not a whole number`);
}

export function addAlertRoutes(
  app: FastifyInstance,
  { desk, store, mirror, clock, settings }: ApiParts,
  gate: Gate,
): void {
  const guarded = { onRequest: gate.admitMachine };

  /** The answer waits for the index, so that whoever asks next sees the change. */
  async function deleted(count: number): Promise<{ nbDeleted: string }> {
    await mirror.catchUp();
    return { nbDeleted: String(count) };
  }

  function requireTrust(request: FastifyRequest): void {
    const address = gate.addressOf(request);
    if (!isLocal(address) && !isIn(settings().trusted_ips, address))
      refuse(403, `access forbidden from this IP (${formatAddress(address)})`);
  }

  app.post('/v1/alerts', { ...guarded, bodyLimit: MAX_BULK_BODY_BYTES }, async (request, reply) => {
    const ids = await desk.receive(request.body as Buffer | undefined, callerOf(request));
    await Promise.all([
      mirror.catchUp(),
      store.machines.recordVisit(callerOf(request), { lastPush: clock.now().millis }),
    ]);
    return reply.code(201).send(ids.map(String));
  });

  app.get('/v1/alerts', guarded, async (request, reply) =>
    reply.type(JSON_TYPE).send(await desk.list(queryOf(request))),
  );

  app.get('/v1/alerts/:id', guarded, async (request, reply) => {
    const alert = (await desk.get(idOf(request))) ?? refuse(404, `there is no alert ${idOf(request)}`);
    return reply.type(JSON_TYPE).send(alert);
  });

  app.delete('/v1/alerts', guarded, async (request) => {
    requireTrust(request);
    return deleted(await desk.deleteAlerts(queryOf(request)));
  });

  app.delete('/v1/alerts/:id', guarded, async (request) => {
    requireTrust(request);
    return deleted(
      (await desk.deleteAlerts(idOf(request))) || refuse(404, `there is no alert ${idOf(request)}`),
    );
  });

  app.delete('/v1/decisions', guarded, async (request) =>
    deleted(await desk.deleteDecisions(queryOf(request))),
  );

  app.delete('/v1/decisions/:id', guarded, async (request) =>
    deleted(
      (await desk.deleteDecisions(idOf(request))) || refuse(404, `no decision ${idOf(request)} is in force`),
    ),
  );
}
