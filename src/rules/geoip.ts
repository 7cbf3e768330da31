import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fromPlain } from '../expr/runtime/json.js';
import { ANY, type Functions, fn, STRING } from '../expr/types.js';
import type { Value } from '../expr/values.js';
import { parseAddress } from '../net/address.js';
import { type AsnRecord, type CityRecord, countryOf, GeoDatabase } from '../net/geo-database.js';
import { formatCidr, type Network } from '../net/network.js';
import type { Logger } from '../text/logger.js';
import { attempt } from '../yaml/documents.js';

const CITY_FILE = 'GeoLite2-City.mmdb';
const ASN_FILE = 'GeoLite2-ASN.mmdb';
export const GEO_FILES: readonly string[] = [CITY_FILE, ASN_FILE];

/** Both parts are absent for an address that the database does not know. */
export interface Finding<T> {
  record?: T;
  network?: Network;
}

interface Databases {
  city: GeoDatabase<CityRecord> | undefined;
  asn: GeoDatabase<AsnRecord> | undefined;
}

/** The databases of the data folder, opened when a rule first needs them. Without one, nothing is found. */
export class GeoIp {
  private databases: Databases | undefined;

  constructor(
    private readonly folder: string,
    private readonly logger: Logger,
  ) {}

  city(addressText: string): Finding<CityRecord> | undefined {
    return find(this.open().city, addressText);
  }

  asn(addressText: string): Finding<AsnRecord> | undefined {
    return find(this.open().asn, addressText);
  }

  helpers(): Functions {
    return {
      IPToCountry: fn([STRING], STRING, (address) => countryOf(this.city(address)?.record).code),
      GeoIPEnrich: fn([STRING], ANY, (address) => goRecord(EMPTY_CITY, this.city(address))),
      GeoIPASNEnrich: fn([STRING], ANY, (address) => goRecord(EMPTY_ASN, this.asn(address))),
      GeoIPRangeEnrich: fn([STRING], ANY, (address) => {
        const network = this.asn(address)?.network;
        return network ? formatCidr(network) : null;
      }),
    };
  }

  private open(): Databases {
    if (this.databases) return this.databases;
    const missing = [CITY_FILE, ASN_FILE].filter((name) => !existsSync(join(this.folder, name)));
    if (missing.length > 0)
      this.logger.warn(`GeoIP fields stay empty: ${this.folder} has no ${missing.join(' and no ')}`);
    const open = <T extends CityRecord | AsnRecord>(name: string): GeoDatabase<T> | undefined =>
      missing.includes(name)
        ? undefined
        : attempt(
            () => new GeoDatabase<T>(join(this.folder, name)),
            (error) => this.logger.warn(error.message),
          );
    this.databases = { city: open(CITY_FILE), asn: open(ASN_FILE) };
    return this.databases;
  }
}

function find<T extends CityRecord | AsnRecord>(
  database: GeoDatabase<T> | undefined,
  text: string,
): Finding<T> | undefined {
  const address = database && parseAddress(text);
  return address && (database.find(address) ?? {});
}

const EMPTY_COUNTRY = { iso_code: '', is_in_european_union: false, names: {} };
const EMPTY_CITY = {
  city: { names: {} },
  continent: { code: '', names: {} },
  country: EMPTY_COUNTRY,
  registered_country: EMPTY_COUNTRY,
  represented_country: EMPTY_COUNTRY,
  location: { latitude: 0, longitude: 0, accuracy_radius: 0, time_zone: '' },
  postal: { code: '' },
  subdivisions: [],
};
const EMPTY_ASN = { autonomous_system_number: 0, autonomous_system_organization: '' };

function goRecord(empty: object, finding: Finding<object> | undefined): Value {
  return finding ? withGoNames(finding.record, empty) : null;
}

/** Rules know a record as Go's library shows it: `Country.IsoCode`, and zero for what it lacks. */
function withGoNames(found: unknown, empty: unknown, key = ''): Value {
  const value = found ?? empty;
  if (Array.isArray(value)) return value.map((item) => withGoNames(item, undefined));
  if (typeof value === 'number' && !key.endsWith('itude')) return value;
  if (typeof value !== 'object' || key === 'names') return fromPlain(value);
  const [record, zeros] = [found ?? {}, empty ?? {}] as [Record<string, unknown>, Record<string, unknown>];
  const goName = (name: string): string =>
    name === 'geoname_id'
      ? 'GeoNameID'
      : name.replace(/(?:^|_)(.)/g, (_, letter: string) => letter.toUpperCase());
  return new Map(
    Object.keys({ ...zeros, ...record }).map((name) => [
      goName(name),
      withGoNames(record[name], zeros[name], name),
    ]),
  );
}
