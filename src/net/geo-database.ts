import type { AsnResponse, CityResponse, Reader } from 'maxmind';
import { lazyPackage } from '../text/lazy-package.js';
import { MIB, readBytes } from '../text/text-file.js';
import { describeError, UserError } from '../text/user-error.js';
import { type Address, formatAddress } from './address.js';
import { type Network, networkOf } from './network.js';

const maxmind = lazyPackage<typeof import('maxmind')>('maxmind');
const MAX_DATABASE_BYTES = 1024 * MIB;
const MAX_CACHED_RECORDS = 10_000;

export type CityRecord = CityResponse;
export type AsnRecord = AsnResponse;

/** A MaxMind `.mmdb` file. */
export class GeoDatabase<T extends CityRecord | AsnRecord> {
  private readonly reader: Reader<T>;

  constructor(path: string, bytes: Buffer = readBytes(path, MAX_DATABASE_BYTES)) {
    const decoded = new Map<string | number, unknown>();
    const cache = {
      get: (offset: string | number): unknown => decoded.get(offset),
      set: (offset: string | number, record: unknown): void => {
        if (decoded.size >= MAX_CACHED_RECORDS) decoded.clear();
        decoded.set(offset, record);
      },
    };
    const { Reader } = maxmind();
    try {
      this.reader = new Reader(bytes, { cache });
    } catch (error) {
      throw new UserError(`${path} is not a MaxMind database: ${describeError(error)}`);
    }
  }

  find(address: Address): { record: T; network: Network } | undefined {
    if (address.length > 1 && this.reader.metadata.ipVersion === 4) return undefined;
    const [record, prefix] = this.reader.getWithPrefixLength(formatAddress(address));
    return record ? { record, network: networkOf(address, prefix) } : undefined;
  }
}

export function countryOf(record: CityRecord | undefined): { code: string; isInEu: boolean } {
  const country: CityRecord['country'] =
    record?.country ?? record?.registered_country ?? record?.represented_country;
  return { code: country?.iso_code ?? '', isInEu: country?.is_in_european_union ?? false };
}
