import type { Evidence, EvidenceLine } from '../model/alert.js';
import type { Interruption } from '../model/interruption.js';
import type { Event } from '../rules/event.js';
import type { Bucket } from '../scenarios/bucket.js';
import type { Scenario } from '../scenarios/scenario.js';
import type { Time } from '../time/time.js';

export interface EvidenceLimits {
  max_lines: number;
  max_line_length: number;
}

/** Finding a line in a file takes a walk through its YAML. */
const places = new WeakMap<Scenario, string>();

/** The last lines of a full bucket. */
export function evidenceOfBucket(
  { scenario, tokens }: Bucket,
  events: readonly Event[],
  limits: EvidenceLimits,
): Evidence {
  const { type, capacity } = scenario.spec;
  const rule = places.get(scenario) ?? String(scenario.place);
  places.set(scenario, rule);
  return {
    rule,
    level: type === 'leaky' ? Math.round((capacity - tokens) * 100) / 100 : undefined,
    lines: events.slice(-limits.max_lines).map((event) => evidenceLineOf(event, limits)),
  };
}

export function evidenceOfRequest(interruption: Interruption, at: Time, limits: EvidenceLimits): Evidence {
  const rule = interruption.rules.findLast(({ isDisruptive }) => isDisruptive)?.place ?? '';
  return {
    rule,
    lines: [{ text: within(requestText(interruption), limits), source: 'appsec', at: at.millis }],
  };
}

export function evidenceLineOf(event: Event, limits: EvidenceLimits): EvidenceLine {
  const { line, overflow } = event;
  const text =
    overflow?.alerts[0]?.message ?? (line.interruption ? requestText(line.interruption) : line.text);
  const countedAt = (line.isBacklog && event.loggedAt()) || line.readAt;
  return {
    text: within(text, limits),
    source: overflow ? 'an earlier alert' : line.origin.name,
    at: Math.round(countedAt.millis),
  };
}

function requestText({ method, uri, protocol, host, rules }: Interruption): string {
  return `${method} ${uri} ${protocol}${host && ` to ${host}`}, matched by ${rules.map(({ name }) => name).join(', ')}`;
}

function within(text: string, { max_line_length: length }: EvidenceLimits): string {
  return text.length > length ? `${text.slice(0, length).toWellFormed()}…` : text;
}
