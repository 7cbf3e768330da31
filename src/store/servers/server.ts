import type { ConnectionOptions } from 'node:tls';
import type { Kysely } from 'kysely';
import type { Settings } from '../../config/schema.js';
import { readAuthority, readPem } from '../../net/tls.js';
import type { Tables } from '../tables.js';

export type ServerSettings = Omit<Settings['db_config'], 'flush' | 'use_wal'>;

export const CONNECT_MILLIS = 5000;
/** Also how long a writer waits for its turn. */
export const QUERY_MILLIS = 120_000;
/** A server ends the session of a replica that has stalled this long with a lock, so that the others can go on. */
export const STALL_SECONDS = 30;
/** For each thread that uses the store. */
export const POOL_SIZE = 4;

/** A connection of its own, for what lasts as long as a connection does. */
export interface Session {
  /** Whether it has the lock now. It keeps it until it ends. */
  tryLock(name: string): Promise<boolean>;
  /** Absent where the server cannot tell of changes. */
  listen?(onNews: () => void): Promise<void>;
  ping(): Promise<void>;
  /** Does not wait for a server that is away. */
  close(): void;
}

/** PostgreSQL or MySQL. */
export interface Server {
  connect(): Promise<Kysely<Tables>>;
  openSession(): Promise<Session>;
}

/** As in CrowdSec, `db_path` is a socket if there is no host. */
export function socketOf({ host, db_path: path }: ServerSettings): string | undefined {
  return host?.startsWith('/') ? host : host ? undefined : path || undefined;
}

/** Without the password. */
export function nameOfServer(settings: ServerSettings): string {
  const { type, host, port, db_name: database } = settings;
  const address = [socketOf(settings) ?? (host || '127.0.0.1'), port].filter(Boolean).join(':');
  return `${database ? `${database} ` : ''}at ${type === 'mysql' ? 'MySQL' : 'PostgreSQL'} ${address}`;
}

/** In the order to try them. Undefined is no TLS. */
export function tlsChoicesOf(settings: ServerSettings): (ConnectionOptions | undefined)[] {
  const { ssl_ca_cert: authority, ssl_client_cert: cert, ssl_client_key: key } = settings;
  const mode = settings.sslmode ?? (authority ? 'verify-full' : cert ? 'require' : 'prefer');
  if (mode === 'disable' || socketOf(settings)) return [undefined];
  const tls: ConnectionOptions = {
    ca: authority ? readAuthority(authority) : undefined,
    cert: cert ? readPem(cert) : undefined,
    key: key ? readPem(key) : undefined,
    // As with libpq, "require" checks the certificate if it is told against what.
    rejectUnauthorized: mode.startsWith('verify') || (mode === 'require' && Boolean(authority)),
    ...(mode !== 'verify-full' && { checkServerIdentity: () => undefined }),
  };
  return mode === 'prefer' ? [tls, undefined] : [tls];
}

/** Goes on to the next choice only if the server has no TLS. */
export async function withTlsChoice<T>(
  settings: ServerSettings,
  attempt: (tls: ConnectionOptions | undefined) => Promise<T>,
): Promise<T> {
  const [first, ...others] = tlsChoicesOf(settings);
  try {
    return await attempt(first);
  } catch (error) {
    if (others.length === 0 || !/does not support (?:SSL|secure)/.test(String(error))) throw error;
    return attempt(undefined);
  }
}
