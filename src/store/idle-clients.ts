import type { Writer } from './database.js';

/** How long a client may stay away, by how it proves who it is. Zero or none is for ever. */
export interface IdleLimits {
  cert?: number;
  api_key?: number;
  login_password?: number;
}

const LOOPBACK = /^(?:127\.|::1$)/;

/** One that has never come is not idle: it may be waiting to be set up. */
function isIdle(lastSeen: number | null, limit: number | undefined, now: number): boolean {
  return lastSeen !== null && Boolean(limit && now - lastSeen > limit);
}

/** Returns their names. */
export async function deleteIdleBouncers(writer: Writer, limits: IdleLimits): Promise<string[]> {
  const { db, now } = writer;
  const rows = await db.selectFrom('bouncers').select(['name', 'key_hash', 'last_pull']).execute();
  const names = rows
    .filter((row) => isIdle(row.last_pull, row.key_hash ? limits.api_key : limits.cert, now))
    .map(({ name }) => name);
  for (const name of names) {
    await db.deleteFrom('stream_cursors').where('bouncer', '=', name).execute();
    await db.deleteFrom('bouncers').where('name', '=', name).execute();
  }
  if (names.length > 0) await writer.accessChanged();
  return names;
}

/** Spares those on this host and those that own alerts. Returns the names of the others. */
export async function deleteIdleMachines(writer: Writer, limits: IdleLimits): Promise<string[]> {
  const { db, now } = writer;
  const rows = await db
    .selectFrom('machines')
    .select(['name', 'password_hash', 'last_heartbeat', 'address'])
    .execute();
  const idle = rows.filter(
    (row) =>
      isIdle(row.last_heartbeat, row.password_hash ? limits.login_password : limits.cert, now) &&
      !LOOPBACK.test(row.address),
  );
  if (idle.length === 0) return [];
  const owners = await db.selectFrom('alerts').select('machine').distinct().execute();
  const names = idle
    .map(({ name }) => name)
    .filter((name) => !owners.some(({ machine }) => machine === name));
  for (const name of names) await db.deleteFrom('machines').where('name', '=', name).execute();
  if (names.length > 0) await writer.accessChanged();
  return names;
}
