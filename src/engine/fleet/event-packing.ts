import { createHash } from 'node:crypto';
import type { Event } from '../../rules/event.js';
import { type StoredEvent, storeEvent } from '../agent/event-codec.js';
import { isStoredValue, MAX_KEY_LENGTH } from './message.js';

export const MAX_EVENT_BYTES = 128 * 1024;
/** What a larger event's texts and lists are cut to, in turn. */
const CUTS = [2048, 128];

/** Two keys that differ still do when they are cut. */
export function boundedKey(key: string): string {
  if (key.length <= MAX_KEY_LENGTH) return key;
  const digest = createHash('sha1').update(key).digest('base64url');
  return `${key.slice(0, MAX_KEY_LENGTH - digest.length - 1)} ${digest}`;
}

/** As JSON of at most MAX_EVENT_BYTES, or undefined. With `agent`, the name of its log says whose that is. */
export function packEvent(event: Event, agent: string | undefined): string | undefined {
  const stored = storeEvent(event);
  const { origin } = stored.line;
  if (agent !== undefined && !event.overflow) origin.name = `${agent}:${origin.name}`;
  if (!isStoredValue(stored.decoded)) stored.decoded = undefined;
  let json = JSON.stringify(stored);
  // An attacker chooses the size of a line, and must not escape the count by it.
  for (const length of CUTS) {
    if (Buffer.byteLength(json) <= MAX_EVENT_BYTES) return json;
    json = cutTo(length, stored);
  }
  return Buffer.byteLength(json) <= MAX_EVENT_BYTES ? json : undefined;
}

function cutTo(length: number, stored: StoredEvent): string {
  return JSON.stringify({ ...stored, decoded: undefined }, (_, value) => {
    if (typeof value === 'string') return value.slice(0, length);
    if (Array.isArray(value)) return value.slice(0, length >> 5);
    const entries = value && typeof value === 'object' ? Object.entries(value) : [];
    return entries.length > length ? Object.fromEntries(entries.slice(0, length)) : value;
  });
}
