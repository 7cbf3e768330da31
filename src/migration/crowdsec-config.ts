import { resolve } from 'node:path';
import { z } from 'zod';
import { readWithOverlay, type Variables } from '../yaml/overlay.js';
import { text, validate } from '../yaml/schema.js';

/** Only what says where the database is, so that a key Weir does not know is no obstacle. */
const locationSchema = z.object({
  db_config: z.object({ type: text.default('sqlite'), db_path: text.default('') }).prefault({}),
});

/** The path of the SQLite database that a CrowdSec configuration names. */
export function crowdSecDatabasePath(configFile: string, variables: Variables = process.env): string {
  const document = readWithOverlay(configFile, variables);
  const { type, db_path: path } = validate(document, locationSchema).db_config;
  const place = document.place.at('db_config');
  if (type !== 'sqlite') place.at('type').fail(`Weir can migrate from sqlite only, and not from ${type}`);
  if (!path)
    place.fail("db_config.db_path is not set; name the config.yaml of the machine that runs CrowdSec's API");
  return resolve(path);
}
