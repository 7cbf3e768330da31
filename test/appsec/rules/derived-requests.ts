import {
  beforeTransforms,
  type Leaf,
  matchingValue,
  missingValue,
  percentEncoded,
  sampleOf,
} from './derived-values.js';
import { FORM, JSON_TYPE, MULTIPART, multipart, type Sketch } from './rules-rig.js';

export interface Node extends Partial<Leaf> {
  and?: Node[];
  or?: Node[];
}

/** The sets of leaves that make a node match, worked out apart from the engine. */
export function waysOf(node: Node): Leaf[][] {
  let ways: Leaf[][] = [node.match ? [node as Leaf] : []];
  for (const options of [...(node.and ?? []).map(waysOf), ...(node.or ? [node.or.flatMap(waysOf)] : [])])
    ways = ways.flatMap((way) => options.map((option) => [...way, ...option]));
  return ways;
}

/** How many requests it takes to use each zone and variable of the leaves. */
export function variantsOf(leaves: Leaf[]): number {
  return Math.max(...leaves.map(({ zones, variables }) => zones.length * (variables?.length ?? 1)));
}

/** Whether a value sent for `other` is one that `leaf` looks at. */
export function sees(leaf: Leaf, other: Leaf): boolean {
  const sharesName = !leaf.variables || leaf.variables.some((name) => other.variables?.includes(name));
  return sharesName && leaf.zones.some((zone) => other.zones.includes(zone));
}

interface Item {
  leaf: Leaf;
  zone: string;
  name: string;
  value: string;
}

/** A request that matches all the leaves but the spoiled ones, which it narrowly misses. */
export function derivedRequest(leaves: Leaf[], variant: number, spoiled: Leaf[] = []): Sketch {
  const items = leaves.flatMap((leaf) => itemsOf(leaf, variant, spoiled.includes(leaf)));
  const inZone = (zone: string): Item[] => items.filter((item) => item.zone === zone);
  const pairs = (zone: string): [string, string][] => [
    ...inZone(zone).map(({ name, value }): [string, string] => [name, value]),
    ...inZone(`${zone}_NAMES`).map(({ value }): [string, string] => [value, '1']),
  ];
  const path = joined(inZone('URI')).replace(/[^\w./;-]/g, percentEncoded);
  const query = [formOf(pairs('ARGS')), joined(inZone('URI_FULL'))].filter(Boolean).join('&');
  const root = path.startsWith('/') || (path !== '' && spoiled.length > 0) ? '' : '/';
  const cookies = pairs('COOKIES').map((pair) => ['Cookie', pair.join('=')]);
  return {
    method: joined(inZone('METHOD')) || undefined,
    uri: root + path + (query && `?${query}`),
    headers: [...pairs('HEADERS'), ...cookies].flat(),
    ...bodyOf(pairs('BODY_ARGS'), inZone('FILENAMES'), joined(inZone('RAW_BODY'))),
  };
}

function itemsOf(leaf: Leaf, variant: number, isSpoiled: boolean): Item[] {
  const { zones, variables = ['other'] } = leaf;
  const zone = zones[variant % zones.length] as string;
  const variable = variables[Math.floor(variant / zones.length) % variables.length] as string;
  const name = /^\/.+\/$/.test(variable) ? sampleOf(variable.slice(1, -1)) : variable.toUpperCase();
  const wanted = isSpoiled ? missingValue(leaf) : matchingValue(leaf);
  const value = wanted === undefined ? undefined : beforeTransforms(leaf, wanted);
  if (value === undefined) return [];
  if (!leaf.transform?.includes('count')) return [{ leaf, zone, name, value }];
  return Array.from({ length: Number(value) }, () => ({ leaf, zone, name, value: 'a' }));
}

/** For a zone that has one value for all its leaves. */
function joined(items: Item[]): string {
  const rank = ({ leaf: { match } }: Item): number =>
    Number(match.type === 'endsWith') - Number(match.type === 'startsWith');
  return items
    .toSorted((a, b) => rank(a) - rank(b))
    .map(({ value }) => value)
    .join('');
}

function formOf(pairs: [string, string][]): string {
  return new URLSearchParams(pairs).toString();
}

function bodyOf(pairs: [string, string][], files: Item[], raw: string): Sketch {
  if (files.length > 0) {
    const fields = pairs.map(([name, value]): [string, string] => [`name="${name}"`, value]);
    const uploads = files.map(({ value }): [string, string] => [
      `name="file"; filename="${value}"`,
      'content',
    ]);
    return { type: MULTIPART, body: multipart(...fields, ...uploads) + raw };
  }
  if (pairs.length === 0) return raw ? { type: 'text/plain', body: raw } : {};
  if (raw || !pairs.every(([name]) => name.startsWith('JSON.')))
    return { type: FORM, body: `${formOf(pairs)}&${raw}` };
  const members = pairs.map(([name, value]) => {
    const nested = name
      .split('.')
      .slice(1)
      .reduceRight((inner: unknown, key) => ({ [key]: inner }), value);
    return JSON.stringify(nested).slice(1, -1);
  });
  return { type: JSON_TYPE, body: `{${members.join()}}` };
}
