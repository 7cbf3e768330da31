import { existsSync } from 'node:fs';
import { describeError, UserError } from '../text/user-error.js';
import type { Clock } from '../time/clock.js';
import { within } from '../time/deadline.js';
import { Alerts } from './alerts.js';
import { Allowlists } from './allowlists.js';
import { ringBell } from './bell.js';
import { Bouncers } from './bouncers.js';
import type { DashboardStore } from './dashboard-store.js';
import { Database } from './database.js';
import { Decisions } from './decisions.js';
import { isShared, ownLocation, type StoreLocation } from './location.js';
import { Machines } from './machines.js';
import { MIGRATIONS, migrate, schemaVersion } from './migrations.js';
import { Outbox } from './outbox.js';
import { Records } from './records.js';
import { Retention } from './retention.js';
import { connectToSqlite } from './sqlite.js';

/** How long closing waits for a server. It undoes whatever a connection leaves unfinished. */
const PARTING_MILLIS = 1000;

/** Every method takes and gives plain data and is asynchronous, so the store can run in another thread. */
export interface Store {
  alerts: Alerts;
  decisions: Decisions;
  bouncers: Bouncers;
  machines: Machines;
  allowlists: Allowlists;
  records: Records;
  /** This machine's alone. They are among the others, unless the store is shared. */
  ownRecords: Records;
  outbox: Outbox;
  retention: Retention;
  /** Loads its code. Unlike the rest, it is only for the thread that opened the store. */
  dashboard(): Promise<DashboardStore>;
  close(): Promise<void>;
}

/** Creates the tables if there are none, and brings older ones up to date. */
export async function openStore(location: StoreLocation, clock: Clock): Promise<Store> {
  const own = isShared(location) ? await openStore(ownLocation(location), clock) : undefined;
  const db = await connectToStore(location).catch(async (error) => {
    await own?.close();
    throw error;
  });
  const database = new Database(db, clock, () => own || ringBell(location.paths.database));
  const allowlists = new Allowlists(database);
  const decisions = new Decisions(database);
  const records = new Records(database, allowlists);
  return {
    alerts: new Alerts(database, allowlists),
    decisions,
    bouncers: new Bouncers(database),
    machines: new Machines(database),
    allowlists,
    records,
    ownRecords: own?.records ?? records,
    outbox: new Outbox(database),
    retention: new Retention(database, decisions),
    dashboard: async () => new (await import('./dashboard-store.js')).DashboardStore(database),
    async close() {
      await (own ? within(PARTING_MILLIS, db.destroy(), () => undefined) : db.destroy());
      await own?.close();
    },
  };
}

export async function nameOfStore(location: StoreLocation): Promise<string> {
  return isShared(location)
    ? (await import('./servers/server.js')).nameOfServer(location.db_config)
    : location.paths.database;
}

/** Whether opening the store would change nothing. A check must not bring a shared one past what other replicas can read. */
export async function isStoreUpToDate(location: StoreLocation): Promise<boolean> {
  if (!isShared(location) && !existsSync(location.paths.database)) return false;
  const db = await connectToStore(location, { migrates: false });
  return (await schemaVersion(db).finally(() => db.destroy())) >= MIGRATIONS.length;
}

export async function connectToStore(
  location: StoreLocation,
  { mustExist = false, migrates = true } = {},
): Promise<Database['db']> {
  const { paths, db_config: settings } = location;
  let db: Database['db'] | undefined;
  try {
    if (isShared(location))
      db = await (await (await import('./servers/kinds.js')).serverOf(settings)).connect();
    else if (!mustExist || existsSync(paths.database)) db = connectToSqlite(paths.database, settings.use_wal);
    if (!db || (mustExist && (await schemaVersion(db)) === 0))
      throw new UserError('Weir has stored nothing there');
    if (migrates) await migrate(db);
    return db;
  } catch (error) {
    await db?.destroy();
    const cure = isShared(location)
      ? 'check db_config'
      : 'run Weir as its owner, or change config_paths.data_dir';
    const advice = error instanceof UserError ? '' : `; ${cure}`;
    throw new UserError(
      `cannot open the database ${await nameOfStore(location)}: ${describeError(error)}${advice}`,
    );
  }
}
