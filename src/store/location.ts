import type { ServerSettings } from './servers/server.js';

/** The part of the configuration that says where the store is. */
export interface StoreLocation {
  /** The SQLite file. Beside a shared database it still has this machine's own records. */
  paths: { database: string };
  db_config: ServerSettings & { use_wal: boolean };
}

/** Whether it is on a server, where several replicas may use it. */
export function isShared({ db_config: { type } }: Pick<StoreLocation, 'db_config'>): boolean {
  return type !== 'sqlite';
}

/** Where a machine keeps what is its own: its sources' positions, its buckets, and the alerts that it has yet to send. */
export function ownLocation({ paths, db_config: settings }: StoreLocation): StoreLocation {
  return { paths, db_config: { ...settings, type: 'sqlite' } };
}
