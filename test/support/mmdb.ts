import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseCidr } from '../../src/net/network.js';

// A writer of the MaxMind DB format 2.0, for databases of a few networks that do not overlap.

type Datum = string | number | boolean | Datum[] | { [key: string]: Datum };
export type GeoRecords = Record<string, { [key: string]: Datum }>;

const TYPES = { string: 2, double: 3, uint32: 6, map: 7, array: 11, boolean: 14 };
const RECORD_BYTES = 3;
const DATA_SEPARATOR = Buffer.alloc(16);
const METADATA_MARKER = Buffer.from('\xab\xcd\xefMaxMind.com', 'latin1');

function header(type: number, size: number): Buffer {
  if (size >= 29 + 256) throw new Error('this writer takes only short values');
  const first = (type > 7 ? 0 : type << 5) | Math.min(size, 29);
  return Buffer.from([first, ...(type > 7 ? [type - 7] : []), ...(size >= 29 ? [size - 29] : [])]);
}

function encode(datum: Datum, key = ''): Buffer {
  const sized = (type: number, bytes: Buffer): Buffer => Buffer.concat([header(type, bytes.length), bytes]);
  if (typeof datum === 'string') return sized(TYPES.string, Buffer.from(datum));
  if (typeof datum === 'boolean') return header(TYPES.boolean, Number(datum));
  if (typeof datum === 'number') {
    const isCoordinate = key.endsWith('itude');
    const bytes = Buffer.alloc(isCoordinate ? 8 : 4);
    bytes[isCoordinate ? 'writeDoubleBE' : 'writeUInt32BE'](datum);
    return sized(isCoordinate ? TYPES.double : TYPES.uint32, bytes);
  }
  if (Array.isArray(datum))
    return Buffer.concat([header(TYPES.array, datum.length), ...datum.map((item) => encode(item))]);
  const entries = Object.entries(datum);
  const pairs = entries.flatMap(([name, item]) => [encode(name), encode(item, name)]);
  return Buffer.concat([header(TYPES.map, entries.length), ...pairs]);
}

/** IPv4 networks live under `::/96`. */
function bitsOf(cidr: string): number[] {
  const network = parseCidr(cidr);
  if (!network) throw new Error(`${cidr} is not a range`);
  const bits = network.base.map((word) => word.toString(2).padStart(32, '0')).join('');
  return [...'0'.repeat(128 - bits.length), ...bits.slice(0, network.prefix)].map(Number);
}

type Branch = { node: number } | { dataOffset: number } | undefined;

export function buildMmdb(type: string, records: GeoRecords): Buffer {
  const nodes: Branch[][] = [[undefined, undefined]];
  let data = Buffer.alloc(0);
  for (const [cidr, record] of Object.entries(records)) {
    const bits = bitsOf(cidr);
    let node = nodes[0] as Branch[];
    for (const bit of bits.slice(0, -1)) {
      node[bit] ??= { node: nodes.push([undefined, undefined]) - 1 };
      node = nodes[(node[bit] as { node: number }).node] as Branch[];
    }
    node[bits.at(-1) as number] = { dataOffset: data.length };
    data = Buffer.concat([data, encode(record)]);
  }
  const tree = Buffer.alloc(nodes.length * 2 * RECORD_BYTES);
  for (const [i, branch] of nodes.flat().entries()) {
    let pointer = nodes.length;
    if (branch)
      pointer = 'node' in branch ? branch.node : pointer + DATA_SEPARATOR.length + branch.dataOffset;
    tree.writeUIntBE(pointer, i * RECORD_BYTES, RECORD_BYTES);
  }
  const metadata = encode({
    binary_format_major_version: 2,
    binary_format_minor_version: 0,
    build_epoch: 1,
    database_type: type,
    description: { en: 'Test data' },
    ip_version: 6,
    languages: ['en'],
    node_count: nodes.length,
    record_size: RECORD_BYTES * 8,
  });
  return Buffer.concat([tree, DATA_SEPARATOR, data, METADATA_MARKER, metadata]);
}

/** Writes the two databases under the names that rules expect in the data folder. */
export function writeGeoDatabases(folder: string, cities: GeoRecords, systems: GeoRecords): void {
  writeFileSync(join(folder, 'GeoLite2-City.mmdb'), buildMmdb('GeoLite2-City', cities));
  writeFileSync(join(folder, 'GeoLite2-ASN.mmdb'), buildMmdb('GeoLite2-ASN', systems));
}

export function cityRecord(
  code: string,
  latitude: number,
  longitude: number,
  isInEu = false,
): GeoRecords[string] {
  return { country: { iso_code: code, is_in_european_union: isInEu }, location: { latitude, longitude } };
}

export function systemRecord(number: number, organization: string): GeoRecords[string] {
  return { autonomous_system_number: number, autonomous_system_organization: organization };
}
