import { z } from 'zod';
import { MAX_AGENT_NAME_LENGTH } from '../../config/shared-detection-schema.js';
import type { Alert } from '../../model/alert.js';
import type { Interruption } from '../../model/interruption.js';
import type { StoredEvent } from '../agent/event-codec.js';
import { MAX_REPROCESS_DEPTH } from '../detector.js';
import { MAX_MESSAGE_BYTES } from './streams.js';

// What agents publish. Agents and detectors are upgraded one by one, so later releases must read it.

export const MESSAGE_FORMAT = 1;
export const MAX_MATCHES = 64;
/** Of a group, a `distinct` value or a scenario's name. */
export const MAX_KEY_LENGTH = 256;
const MAX_NESTING = 64;

type Texts = StoredEvent['meta'];

function isMap(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function isTexts(value: unknown): value is Texts {
  return isMap(value) && Object.values(value).every((item) => typeof item === 'string');
}

/** In the order in which `restoreEvent` tells the forms apart. */
export function isStoredValue(value: unknown, depth = 0): boolean {
  const isInner = (item: unknown): boolean => isStoredValue(item, depth + 1);
  if (depth > MAX_NESTING) return false;
  if (Array.isArray(value)) return value.every(isInner);
  if (!isMap(value)) return true;
  if ('int' in value) return typeof value.int === 'string' && /^-?\d{1,20}$/.test(value.int);
  if ('float' in value) return typeof value.float === 'string';
  if ('texts' in value) return isTexts(value.texts);
  const { entries } = value;
  return Array.isArray(entries) && entries.every((pair) => pair?.length === 2 && isInner(pair));
}

const text = z.string();
const key = text.max(MAX_KEY_LENGTH);
const texts = z.custom<Texts>(isTexts);
const time = z.tuple([
  z.int().min(-62_135_596_800).max(253_402_300_799),
  z.int().min(0).max(999_999_999),
  z.int().min(-86_400).max(86_400),
]);
const pairs = z.object({ key: text, value: text }).array();

const ruleShape = z.looseObject({ id: z.number(), name: text, tags: text.array(), zones: text.array() });
const interruptionShape = z.looseObject({
  method: text,
  uri: text,
  host: text,
  protocol: text,
  rules: ruleShape.array(),
  variables: texts,
  hookVariables: texts,
  parsed: texts,
  meta: texts,
});

const sourceShape = z.strictObject({
  scope: text,
  value: text,
  ip: text.optional(),
  range: text.optional(),
  asNumber: text.optional(),
  asName: text.optional(),
  country: text.optional(),
  latitude: z.number().optional(),
  longitude: z.number().optional(),
});
const alertShape = z.looseObject({
  scenario: text,
  message: text,
  source: sourceShape,
  events: z.object({ timestamp: text, meta: pairs }).array(),
  context: pairs,
  decisions: z.tuple([]),
});

const event = z.object({
  line: z.object({
    text,
    origin: z.object({ module: key, name: text, labels: texts, zone: text.max(64) }),
    readAt: time,
    isBacklog: z.boolean(),
    interruption: z.custom<Interruption>((value) => interruptionShape.safeParse(value).success).optional(),
  }),
  overflow: z
    .object({
      alerts: z.custom<Alert>((value) => alertShape.safeParse(value).success).array(),
      values: text.array(),
      reprocess: z.boolean(),
      bucketKey: text,
    })
    .refine(({ alerts, values }) => alerts.length === values.length)
    .optional(),
  parsed: texts,
  meta: texts,
  enriched: texts,
  decoded: z
    .custom<StoredEvent['decoded']>((value) => isMap(value) && 'entries' in value && isStoredValue(value))
    .optional(),
  dateText: text,
  dateLayout: text,
  marshaledTime: text,
  time,
  stage: text,
});

/** The name, the rank among scenarios of that name, and the start of the file's hash. */
const scenario = z.tuple([key, z.int().min(0), text.max(64)]);
/** The place in the message's scenarios, the group, the `distinct` value, and whether it cancels. */
const match = z.tuple([z.int().min(0), key, key.nullable(), z.boolean()]);

const entry = z.object({
  /** When it counts. */
  at: time,
  depth: z.int().min(0).max(MAX_REPROCESS_DEPTH),
  matches: match.array().max(MAX_MATCHES),
  event,
});

const message = z.object({
  format: z.literal(MESSAGE_FORMAT),
  /** For people. */
  agent: text.max(MAX_AGENT_NAME_LENGTH),
  /** New for each run of a process, so a disk that was cloned or restored cannot use a sequence twice. */
  sender: text.regex(/^[\w-]{1,40}$/),
  /** It rises from one message of a sender to the next, with gaps. */
  sequence: z.int().min(1),
  scenarios: scenario.array(),
  entries: entry.array(),
});

export type Message = z.output<typeof message>;
export type Entry = z.output<typeof entry>;
export type ScenarioLabel = z.output<typeof scenario>;

/** The message, or what is wrong with it. */
export function parseMessage(bytes: Uint8Array): Message | string {
  if (bytes.length > MAX_MESSAGE_BYTES) return 'it is too large';
  try {
    const json = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString();
    const { data, error } = message.safeParse(JSON.parse(json));
    return data ?? `${error?.issues[0]?.path.join('.') || 'its form'} is not valid`;
  } catch {
    return 'it is not JSON';
  }
}
