import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Allowlist } from '../../model/allowlist.js';
import { parseNetwork } from '../../net/network.js';
import type { Gate } from '../access/gate.js';
import { type ApiParts, queryOf } from '../api-parts.js';
import { JSON_TYPE, MAX_BULK_BODY_BYTES } from '../json-body.js';
import { Parameters } from '../parameters.js';
import { refuse } from '../refusal.js';
import { type AllowlistJson, allowlistJson } from '../shapes.js';

export function addAllowlistRoutes(
  app: FastifyInstance,
  { desk, mirror, clock }: ApiParts,
  gate: Gate,
): void {
  const guarded = { onRequest: gate.admitMachine };

  function shown(list: Allowlist, request: FastifyRequest): AllowlistJson {
    const withContent = new Parameters(queryOf(request)).flag('with_content');
    const items = withContent
      ? list.items.filter(({ expiresAt = Infinity }) => expiresAt > clock.now().millis)
      : [];
    return allowlistJson({ ...list, items });
  }

  function reasonsFor(value: string): string[] {
    const network = parseNetwork(value) ?? refuse(400, `"${value}" is not an IP address or range`);
    return mirror.allowlistIndex.reasons(network, clock.now().millis);
  }

  app.get('/v1/allowlists', guarded, async (request) =>
    mirror.allowlists.map((list) => shown(list, request)),
  );

  app.get<{ Params: { name: string } }>('/v1/allowlists/:name', guarded, async (request) => {
    const { name } = request.params;
    return shown(
      mirror.allowlists.find((list) => list.name === name) ?? refuse(404, `there is no allowlist "${name}"`),
      request,
    );
  });

  app.get<{ Params: { value: string } }>('/v1/allowlists/check/:value', guarded, async (request, reply) => {
    const reasons = reasonsFor(request.params.value);
    if (request.method === 'HEAD') return reply.code(reasons.length > 0 ? 200 : 204).send();
    return reasons.length > 0 ? { allowlisted: true, reason: reasons.join(', ') } : {};
  });

  app.post('/v1/allowlists/check', { ...guarded, bodyLimit: MAX_BULK_BODY_BYTES }, async (request, reply) =>
    reply.type(JSON_TYPE).send(await desk.checkAllowlists(request.body as Buffer | undefined)),
  );
}
