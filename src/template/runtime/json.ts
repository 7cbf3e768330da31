import { toJson } from '../../expr/runtime/json.js';
import type { Value } from '../../expr/values.js';
import { spendOnBulk, visit } from '../limits.js';
import { joined } from './printing.js';
import { Float32, followed, isTrue, NIL_LIST, RecordValue, sortedKeys } from './values.js';

export interface JsonStyle {
  indent: string;
  escapesHtml: boolean;
}

const HTML_ESCAPES = new Map(Object.entries({ '\\u003c': '<', '\\u003e': '>', '\\u0026': '&' }));

/** Go's `json.Marshal`. A record has its JSON keys in their declared order, and a dict has its keys sorted. */
export function jsonText(held: Value, style: JsonStyle, depth = 0): string {
  visit(depth);
  const value = followed(held);
  if (value === NIL_LIST) return 'null';
  if (typeof value === 'string') return stringJson(value, style);
  const inner = (item: Value): string => jsonText(item, style, depth + 1);
  if (Array.isArray(value)) return `[${laidOut(value.map(inner), style, depth)}]`;
  const entries = entriesOf(value);
  if (!entries) return toJson(value instanceof Float32 ? value.shortest() : value);
  const colon = style.indent ? ': ' : ':';
  const members = entries.map(([key, item]) => stringJson(key, style) + colon + inner(item));
  return `{${laidOut(members, style, depth)}}`;
}

function entriesOf(value: Value): [string, Value][] | undefined {
  if (value instanceof Map) return sortedKeys(value).map((key) => [key, value.get(key)]);
  if (!(value instanceof RecordValue)) return undefined;
  return value.type.jsonFields.flatMap(({ name, key, omitEmpty }): [string, Value][] => {
    const item = value.fields.get(name) ?? null;
    return omitEmpty && !isTrue(item) ? [] : [[key, item]];
  });
}

function laidOut(items: readonly string[], { indent }: JsonStyle, depth: number): string {
  if (!indent || items.length === 0) return joined(items, ',');
  const margin = `\n${indent.repeat(depth)}`;
  return margin + indent + joined(items, `,${margin}${indent}`) + margin;
}

function stringJson(text: string, { escapesHtml }: JsonStyle): string {
  spendOnBulk(text.length);
  const json = toJson(text);
  if (escapesHtml && text.isWellFormed()) return json;
  return json.replace(/\\(?:u....|.)/g, (sequence) => {
    if (sequence.startsWith('\\ud')) return '\\ufffd';
    return escapesHtml ? sequence : (HTML_ESCAPES.get(sequence) ?? sequence);
  });
}
