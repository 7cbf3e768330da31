import { randomUUID } from 'node:crypto';
import { beforeEach, inject } from 'vitest';
import { administer } from './database-server.js';
import { requires } from './requirements.js';

/** The database that the store's and the API's tests run on. */
export const BACKEND = process.env.DB_BACKEND ?? 'sqlite';

const server = inject('databaseServer');

beforeEach((context) =>
  requires(context, BACKEND === 'sqlite' || server !== undefined, `${BACKEND} is not installed`),
);

/** `db_config` for a database without tables. It goes with the server. */
export async function emptyDatabase(on = server) {
  if (!on) return { type: 'sqlite' };
  const name = `test_${randomUUID().replaceAll('-', '')}`;
  await administer(on, `create database ${name}`);
  return { ...on, db_name: name };
}
