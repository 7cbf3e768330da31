import { z } from 'zod';
import { type Alert, MAX_EVIDENCE } from '../model/alert.js';
import { fittingScope, MAX_NAME_LENGTH, MAX_PHRASE_LENGTH } from '../model/decision.js';
import { Duration } from '../time/duration.js';
import { listOf, parseBody } from './json-body.js';
import { timeText } from './shapes.js';

/** Go writes an unset field as null. */
const optional = <T>(schema: z.ZodType<T>): z.ZodType<T | undefined> =>
  schema.nullish().transform((value) => value ?? undefined);

const LAST_DATE_MILLIS = 8.64e15;
const text = optional(z.string());
const name = z.string().max(MAX_NAME_LENGTH);
const phrase = z.string().max(MAX_PHRASE_LENGTH);
const pairs = listOf(z.object({ key: z.string().default(''), value: z.string().default('') }));

const decisionSchema = z.object({
  duration: z.string().transform((written, context) => {
    const duration = Duration.parseWithDays(written);
    if (!duration)
      context.issues.push({
        code: 'custom',
        input: written,
        message: `"${written}" is not a duration such as 4h`,
      });
    return duration?.millis ?? 0;
  }),
  origin: name,
  scenario: phrase,
  scope: name.min(1),
  type: name.min(1),
  value: phrase.min(1),
  simulated: optional(z.boolean()),
});

const evidenceSchema = z.object({
  rule: phrase,
  level: optional(z.number().min(0)),
  lines: z
    .array(
      z.object({
        text: z.string().max(MAX_EVIDENCE.lineLength + 1),
        source: phrase,
        at: z.number().min(-LAST_DATE_MILLIS).max(LAST_DATE_MILLIS),
      }),
    )
    .max(MAX_EVIDENCE.lines),
});

const alertSchema = z.object({
  kind: text,
  scenario: phrase,
  scenario_version: text,
  scenario_hash: text,
  message: text,
  source: z.object({
    scope: z.string(),
    value: z.string(),
    ip: text,
    range: text,
    as_number: text,
    as_name: text,
    cn: text,
    latitude: optional(z.number()),
    longitude: optional(z.number()),
  }),
  start_at: text,
  stop_at: text,
  capacity: optional(z.number().int()),
  leakspeed: text,
  events_count: optional(z.number().int()),
  events: listOf(z.object({ timestamp: z.string().default(''), meta: pairs })),
  meta: pairs,
  // No ban may be lost over its evidence.
  evidence: optional(evidenceSchema).catch(undefined),
  receipt: optional(z.string().min(1).max(100)),
  remediation: optional(z.boolean()),
  simulated: optional(z.boolean()),
  decisions: listOf(decisionSchema),
});

/** A time that cannot be read becomes `now`. */
export function parsePostedAlerts(body: unknown, machine: string | undefined, now: number): Alert[] {
  const timeOf = (written = ''): string =>
    /^\d{4}-\d\d-\d\dT/.test(written) && Date.parse(written) > 0 ? written : timeText(now);
  return parseBody(body, listOf(alertSchema)).map((posted) => {
    const { as_number: asNumber, as_name: asName, cn: country, ...source } = posted.source;
    return {
      kind: posted.kind ?? (posted.decisions[0]?.origin.startsWith('cscli') ? 'cscli' : 'crowdsec'),
      scenario: posted.scenario,
      scenarioVersion: posted.scenario_version ?? '',
      scenarioHash: posted.scenario_hash ?? '',
      message: posted.message ?? '',
      source: { ...source, asNumber, asName, country },
      startAt: timeOf(posted.start_at),
      stopAt: timeOf(posted.stop_at),
      capacity: posted.capacity ?? 0,
      leakSpeed: posted.leakspeed ?? '',
      eventsCount: posted.events_count ?? posted.events.length,
      events: posted.events,
      context: posted.meta,
      evidence: posted.evidence,
      receipt: posted.receipt,
      remediation: posted.remediation ?? false,
      simulated: posted.simulated ?? false,
      decisions: posted.decisions.map(({ duration, simulated = false, ...verdict }) => ({
        ...verdict,
        scope: fittingScope(verdict),
        simulated,
        durationMillis: duration,
      })),
      machine,
    };
  });
}

/** The addresses and ranges that a machine asks about before it posts alerts on them. */
export function parseTargets(body: Uint8Array | undefined): string[] {
  return parseBody(body, z.object({ targets: listOf(z.string()) })).targets;
}
