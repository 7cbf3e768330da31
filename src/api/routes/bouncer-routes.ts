import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { DecisionIndex } from '../../decisions/decision-index.js';
import type { Decision } from '../../model/decision.js';
import { formatAddress } from '../../net/address.js';
import { describeError } from '../../text/user-error.js';
import { coalesced } from '../../time/coalesced.js';
import { unlessAborted } from '../../time/pause.js';
import type { Gate } from '../access/gate.js';
import { type ApiParts, callerOf, queryOf, userAgentOf } from '../api-parts.js';
import { type DecisionQuery, parseDecisionQuery } from '../decision-query.js';
import { JSON_TYPE } from '../json-body.js';
import { Parameters } from '../parameters.js';
import { refuse } from '../refusal.js';
import { decisionJson, orNull } from '../shapes.js';
import { Cursors, type Puller } from '../stream/cursors.js';
import { inPages, listText } from '../stream/decision-list.js';
import { watchReceipt } from '../stream/receipt.js';
import { streamReply } from '../stream/reply.js';

/** How stale the time of a bouncer's last pull may get, so that a busy one does not cost a write a request. */
const VISIT_MILLIS = { query: 60_000, stream: 1000, streamInCrowd: 60_000 };
/** With more bouncers, a pull asks the store nothing, and goes by what the store has announced. */
export const CROWD = 50;
const REPORT_MILLIS = 60_000;
/** How long a pull waits for a shared database. */
const STORE_MILLIS = 3000;

/** The few decisions that a query can match, where the index can tell. */
function candidatesOf({ containment, values }: DecisionQuery, index: DecisionIndex): Decision[] | undefined {
  if (containment?.covers) return index.covering(containment.network);
  const found = values?.flatMap((value) => [
    ...index.on({ scope: 'Ip', value }),
    ...index.on({ scope: 'Range', value }),
    ...index.withOtherValue(value),
  ]);
  return found && [...new Map(found.map((decision) => [decision.id, decision])).values()];
}

export async function addBouncerRoutes(app: FastifyInstance, parts: ApiParts, gate: Gate): Promise<void> {
  const { store, mirror, clock, logger } = parts;
  const visitedAt = new Map<string, number>();
  let reportedAt = -Infinity;
  const report = (error: unknown): void => {
    const now = clock.now().millis;
    if (now - reportedAt < REPORT_MILLIS) return;
    reportedAt = now;
    logger.warn(`cannot record a bouncer's pull: ${describeError(error)}`);
  };
  const cursors = await Cursors.open(store.bouncers, clock, report, parts.isReplica);
  const expire = coalesced(() => store.decisions.expire());
  const route = { method: ['GET', 'HEAD'], onRequest: gate.admitBouncer };

  function recordVisit(request: FastifyRequest, now: number, staleMillis: number): void {
    const name = callerOf(request);
    if (Math.abs(now - (visitedAt.get(name) ?? 0)) < staleMillis) return;
    visitedAt.set(name, now);
    const visit = {
      address: formatAddress(gate.addressOf(request)),
      userAgent: userAgentOf(request),
      lastPull: now,
    };
    store.bouncers.recordVisit(name, visit).catch(report);
  }

  /** A bouncer that is deleted and added again is another client. */
  function clientOf(request: FastifyRequest, filter: string): string {
    const { createdAt, keyHash } = mirror.bouncers.get(callerOf(request)) ?? {};
    const traits = [createdAt, keyHash, gate.addressOf(request), userAgentOf(request), filter];
    return createHash('sha256').update(JSON.stringify(traits)).digest('base64url');
  }

  /** Without its database, a replica can still give a bouncer that starts all that it knows. */
  async function bringUpToDate(puller: Puller, isStartup: boolean, isInCrowd: boolean): Promise<void> {
    if (isInCrowd && !isStartup && !cursors.needsGathering(puller)) return;
    const reading = Promise.all([cursors.gather(puller), isInCrowd || expire()]).then(mirror.catchUp);
    if (!parts.isReplica) return reading;
    await unlessAborted(reading, AbortSignal.timeout(STORE_MILLIS)).catch(
      () => isStartup || refuse(503, 'the database is away; ask again later'),
    );
  }

  app.route({
    ...route,
    url: '/v1/decisions',
    async handler(request, reply) {
      // A bouncer takes any decision in the answer for one on the client that it asked about.
      const parameters = new Parameters(queryOf(request)).requireValues(['ip', 'range', 'value']);
      const query = parseDecisionQuery(parameters);
      const [limit = 0, offset = 0, after = 0] = ['limit', 'offset', 'id_gt'].map((name) =>
        parameters.count(name),
      );
      if (request.method === 'HEAD') return reply.send();
      const now = clock.now().millis;
      recordVisit(request, now, VISIT_MILLIS.query);
      const pick = (group: readonly Decision[]): Decision[] =>
        group.filter((one) => one.until > now && one.id > after && query.accepts(one));
      const candidates = candidatesOf(query, mirror.index);
      const pages = candidates ? [pick(candidates)] : inPages(mirror.index.groups(), pick);
      if (!candidates && limit + offset === 0)
        return reply.type(JSON_TYPE).send(Readable.from(listText(pages, now, 'null', false)));
      let found: Decision[] = [];
      const end = limit > 0 ? offset + limit : undefined;
      const trim = (): Decision[] => found.sort((a, b) => a.id - b.id).slice(0, end);
      for await (const page of pages) if (found.push(...page) > 2 * (end ?? Infinity)) found = trim();
      found = trim().slice(offset);
      const outcome = found.length > 0 ? 'ok' : 'ko';
      parts.metrics?.add(
        `cs_lapi_decisions_${outcome}_total`,
        'Queries of bouncers, by whether they found any.',
        { bouncer: callerOf(request) },
      );
      return reply
        .type(JSON_TYPE)
        .send(JSON.stringify(orNull(found.map((decision) => decisionJson(decision, now)))));
    },
  });

  app.route({
    ...route,
    url: '/v1/decisions/stream',
    async handler(request, reply) {
      const parameters = new Parameters(queryOf(request));
      const { accepts, key } = parseDecisionQuery(parameters, ['Ip', 'Range']);
      const isStartup = parameters.text('startup') === 'true';
      const deduplicates = parameters.flag('dedup') ?? true;
      if (request.method === 'HEAD') return reply.send();
      const { socket } = request.raw;
      const puller = {
        bouncer: callerOf(request),
        client: clientOf(request, `${key}&${deduplicates}`),
        socket,
      };
      const isInCrowd = mirror.bouncers.size > CROWD;
      await bringUpToDate(puller, isStartup, isInCrowd);
      const now = clock.now().millis;
      const { position, ...receipt } = cursors.begin({
        ...puller,
        isStartup,
        isInCrowd,
        latest: mirror.position,
      });
      watchReceipt(reply.raw, socket, receipt);
      recordVisit(request, now, isInCrowd ? VISIT_MILLIS.streamInCrowd : VISIT_MILLIS.stream);
      const body = streamReply({ accepts, deduplicates, isStartup, position }, mirror, store.decisions, now);
      return reply
        .type(JSON_TYPE)
        .send(Buffer.isBuffer(body) ? body : Readable.from(body, { objectMode: false }));
    },
  });
}
