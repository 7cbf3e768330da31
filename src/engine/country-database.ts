import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { RemediationSettings } from '../config/remediation-schema.js';

/** The file by which the HAProxy agent tells countries, and so `weir why` too. */
export function countryDatabaseOf(
  settings: RemediationSettings | undefined,
  dataFolder: string,
): string | undefined {
  return settings?.city_database_path || [join(dataFolder, 'GeoLite2-City.mmdb')].find(existsSync);
}
