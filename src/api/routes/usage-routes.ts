import type { FastifyInstance, FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { ClientReport } from '../../model/clients.js';
import type { Gate } from '../access/gate.js';
import { type ApiParts, callerOf, userAgentOf } from '../api-parts.js';
import { listOf, parseBody } from '../json-body.js';
import { refuse } from '../refusal.js';

const MAX_USAGE_FIGURES = 500;
const MAX_FEATURE_FLAGS = 100;
const MAX_DATASOURCES = 100;
const MAX_WINDOWS = 1000;

const label = z.string().max(255);
const itemSchema = z.object({
  name: label,
  unit: label,
  value: z.number(),
  labels: z.object({ origin: z.string().optional() }).nullish(),
});
const senderSchema = z.object({
  version: label,
  utc_startup_timestamp: z.number(),
  os: z.object({ name: label, version: label }).nullish(),
  feature_flags: listOf(label),
  datasources: z.record(label, z.number()).nullish(),
  metrics: listOf(z.object({ items: listOf(itemSchema) })),
});
const usageSchema = z.object({
  log_processors: listOf(senderSchema),
  remediation_components: listOf(senderSchema),
});

/** Gauges are replaced by each window, and all else adds up. */
function withFigures(
  earlier: ClientReport['usage'] = [],
  windows: z.output<typeof senderSchema>['metrics'],
): ClientReport['usage'] {
  const figures = new Map(
    earlier.map((figure) => [`${figure.origin}\n${figure.name}\n${figure.unit}`, figure]),
  );
  const isGauge = (name: string): boolean => name === 'active_decisions' || name.endsWith('_gauge');
  for (const { items } of windows.slice(-MAX_WINDOWS)) {
    const gauges = new Set(items.map(({ name }) => name).filter(isGauge));
    for (const [key, { name }] of figures) if (gauges.has(name)) figures.delete(key);
    for (const { name, unit, value, labels } of items) {
      const origin = labels?.origin?.slice(0, 255) ?? '';
      const key = `${origin}\n${name}\n${unit}`;
      if (figures.has(key) || figures.size < MAX_USAGE_FIGURES)
        figures.set(key, { origin, name, unit, value: value + (figures.get(key)?.value ?? 0) });
    }
  }
  return [...figures.values()];
}

export function addUsageRoutes(app: FastifyInstance, { store }: ApiParts, gate: Gate): void {
  function admitEither(request: FastifyRequest): Promise<void> {
    const { 'x-api-key': key, authorization } = request.headers;
    return !key && (authorization || userAgentOf(request).startsWith('crowdsec/'))
      ? gate.admitMachine(request)
      : gate.admitBouncer(request);
  }

  app.post('/v1/usage-metrics', { onRequest: admitEither }, async (request, reply) => {
    const body = parseBody(request.body, usageSchema, 422);
    const isMachine = request.caller?.role === 'machine';
    const key = isMachine ? 'log_processors' : 'remediation_components';
    const [sender, ...others] = body[key];
    if (!sender || others.length > 0) refuse(400, `${key} must have exactly one entry`);
    const name = callerOf(request);
    const clients = isMachine ? store.machines : store.bouncers;
    const earlier = (await clients.list()).find((client) => client.name === name)?.report;
    const report: ClientReport = {
      version: sender.version,
      os: sender.os ? `${sender.os.name}/${sender.os.version}` : undefined,
      featureFlags: sender.feature_flags.slice(0, MAX_FEATURE_FLAGS),
      datasources: sender.datasources
        ? Object.fromEntries(Object.entries(sender.datasources).slice(0, MAX_DATASOURCES))
        : undefined,
      usage: isMachine ? undefined : withFigures(earlier?.usage, sender.metrics),
    };
    await clients.recordVisit(name, { report });
    return reply.code(201).send();
  });
}
