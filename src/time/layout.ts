import { LRUCache } from 'lru-cache';

/** A piece of a Go time layout: a field of the reference time `Mon Jan 2 15:04:05 MST 2006`, or plain text. */
export interface LayoutPart {
  text: string;
  kind: 'text' | 'field' | 'offset' | 'fraction';
}

const TOKEN =
  /(?<offset>[Z-]07(?:0000|:00:00|00|:00)?)|(?<fraction>[.,](?:0+|9+)(?!\d))|(?<field>January|Jan(?![a-z])|Monday|Mon(?![a-z])|MST|2006|002|__2|_2(?!006)|15|0[1-6]|[1-5]|PM|pm)/g;

const cache = new LRUCache<string, LayoutPart[]>({ max: 256 });

export function splitLayout(layout: string): LayoutPart[] {
  const cached = cache.get(layout);
  if (cached) return cached;
  const parts: LayoutPart[] = [];
  let end = 0;
  for (const { 0: text, index, groups } of layout.matchAll(TOKEN)) {
    if (index > end) parts.push({ kind: 'text', text: layout.slice(end, index) });
    parts.push({ kind: groups?.offset ? 'offset' : groups?.fraction ? 'fraction' : 'field', text });
    end = index + text.length;
  }
  if (end < layout.length) parts.push({ kind: 'text', text: layout.slice(end) });
  cache.set(layout, parts);
  return parts;
}
