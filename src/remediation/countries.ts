import { statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import type { Address } from '../net/address.js';
import { type CityRecord, countryOf, GeoDatabase } from '../net/geo-database.js';
import type { Logger } from '../text/logger.js';
import { describeError } from '../text/user-error.js';
import type { Clock } from '../time/clock.js';
import type { CountryLookup } from './core.js';

const RECHECK_MILLIS = 60_000;

/** From a MaxMind country or city database, which may appear or be replaced later. */
export function countriesIn(path: string, clock: Clock, logger: Logger): CountryLookup {
  let database: GeoDatabase<CityRecord> | undefined;
  let checkedAt = clock.now().millis;
  let version = versionOf(path);
  const report = (error: unknown): void =>
    logger.warn(`${describeError(error)}; ${database ? 'the old copy stays in use' : 'no country is known'}`);
  try {
    database = new GeoDatabase(path);
  } catch (error) {
    report(error);
  }

  async function reloadIfChanged(): Promise<void> {
    const known = version;
    version = versionOf(path);
    if (version !== known) database = new GeoDatabase(path, await readFile(path));
  }

  return function countryOfAddress(address: Address): string {
    const now = clock.now().millis;
    if (Math.abs(now - checkedAt) >= RECHECK_MILLIS) {
      checkedAt = now;
      reloadIfChanged().catch(report);
    }
    try {
      return countryOf(database?.find(address)?.record).code;
    } catch {
      return ''; // A damaged record must not keep the decisions on the address from being enforced.
    }
  };
}

function versionOf(path: string): string {
  try {
    const { ino, size, mtimeMs } = statSync(path);
    return `${ino} ${size} ${mtimeMs}`;
  } catch {
    return '';
  }
}
