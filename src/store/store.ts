import { describeError, UserError } from '../text/user-error.js';
import type { Clock } from '../time/clock.js';
import { Alerts } from './alerts.js';
import { Allowlists } from './allowlists.js';
import { ringBell } from './bell.js';
import { Bouncers } from './bouncers.js';
import type { DashboardStore } from './dashboard-store.js';
import { Database } from './database.js';
import { Decisions } from './decisions.js';
import { Machines } from './machines.js';
import { migrate } from './migrations.js';
import { Outbox } from './outbox.js';
import { Records } from './records.js';
import { Retention } from './retention.js';
import { connectToSqlite } from './sqlite.js';

/** Every method takes and gives plain data and is asynchronous, so the store can run in another thread. */
export interface Store {
  alerts: Alerts;
  decisions: Decisions;
  bouncers: Bouncers;
  machines: Machines;
  allowlists: Allowlists;
  records: Records;
  outbox: Outbox;
  retention: Retention;
  /** Loads its code. Unlike the rest, it is only for the thread that opened the store. */
  dashboard(): Promise<DashboardStore>;
  close(): Promise<void>;
}

/** The part of the configuration that says where the store is. */
export interface StoreLocation {
  paths: { database: string };
  db_config: { type: string; use_wal: boolean };
}

/** Creates the database if there is none, and brings an older one up to date. */
export async function openStore({ paths, db_config: settings }: StoreLocation, clock: Clock): Promise<Store> {
  if (settings.type !== 'sqlite')
    throw new UserError(`Weir cannot use a ${settings.type} database; set db_config.type to sqlite`);
  const path = paths.database;
  const db = await connect(path, settings.use_wal);
  const database = new Database(db, clock, () => ringBell(path));
  const allowlists = new Allowlists(database);
  const decisions = new Decisions(database);
  return {
    alerts: new Alerts(database, allowlists),
    decisions,
    bouncers: new Bouncers(database),
    machines: new Machines(database),
    allowlists,
    records: new Records(database, allowlists),
    outbox: new Outbox(database),
    retention: new Retention(database, decisions),
    dashboard: async () => new (await import('./dashboard-store.js')).DashboardStore(database),
    close: () => db.destroy(),
  };
}

async function connect(path: string, usesWal: boolean): Promise<Database['db']> {
  let db: Database['db'] | undefined;
  try {
    db = connectToSqlite(path, usesWal);
    await migrate(db);
    return db;
  } catch (error) {
    await db?.destroy();
    const advice =
      error instanceof UserError ? '' : '; run Weir as its owner, or change config_paths.data_dir';
    throw new UserError(`cannot open the database ${path}: ${describeError(error)}${advice}`);
  }
}
