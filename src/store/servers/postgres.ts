import type { ConnectionOptions } from 'node:tls';
import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import { NEWS_CHANNEL } from '../database.js';
import type { Tables } from '../tables.js';
import { QUERY_PLUGINS } from './query-plugins.js';
import {
  CONNECT_MILLIS,
  POOL_SIZE,
  QUERY_MILLIS,
  type Server,
  type ServerSettings,
  type Session,
  STALL_SECONDS,
  socketOf,
  withTlsChoice,
} from './server.js';
import { Watchdog } from './watchdog.js';

const DEFAULT_PORT = 5432;
const WIDE_NUMBERS: number[] = [pg.types.builtins.INT8, pg.types.builtins.NUMERIC];
/** A failure also reaches whoever next uses the connection. Unheard, it would end the process. */
const ignore = (): void => undefined;

export class Postgres implements Server {
  private readonly address: { host: string; port: number };

  constructor(private readonly settings: ServerSettings) {
    const { host = '127.0.0.1', port = DEFAULT_PORT } = settings;
    const socket = socketOf(settings);
    // The socket's folder is what the driver wants, and the socket itself is what people may write.
    const [, folder = socket, ownPort = port] = /^(.*)\/\.s\.PGSQL\.(\d+)$/.exec(socket ?? '') ?? [];
    this.address = { host: folder ?? (host || '127.0.0.1'), port: Number(ownPort) };
  }

  connect(): Promise<Kysely<Tables>> {
    return withTlsChoice(this.settings, async (tls) => {
      const pool = new pg.Pool({ ...this.optionsWith(tls), max: POOL_SIZE, idleTimeoutMillis: 60_000 });
      pool.on('error', ignore).on('connect', (client) => client.on('error', ignore));
      const watchdog = new Watchdog(this);
      pool.on('acquire', (client) => watchdog.watch(client.connection.stream));
      pool.on('release', (_, client) => watchdog.release(client.connection.stream));
      (await pool.connect()).release();
      return new Kysely({ dialect: new PostgresDialect({ pool }), plugins: QUERY_PLUGINS });
    });
  }

  openSession(): Promise<Session> {
    return withTlsChoice(this.settings, async (tls) => {
      const client = new pg.Client({ ...this.optionsWith(tls), query_timeout: CONNECT_MILLIS }).on(
        'error',
        ignore,
      );
      await client.connect();
      // PostgreSQL has had this since version 14.
      await client.query(`set idle_session_timeout = '${STALL_SECONDS}s'`).catch(ignore);
      return {
        tryLock: async (name) =>
          (await client.query('select pg_try_advisory_lock(hashtext($1)) as held', [`weir ${name}`])).rows[0]
            .held,
        async listen(onNews) {
          await client.on('notification', onNews).query(`listen ${NEWS_CHANNEL}`);
        },
        ping: () => client.query('select 1').then(ignore),
        close() {
          client.end().catch(ignore);
        },
      };
    });
  }

  private optionsWith(tls: ConnectionOptions | undefined): pg.ClientConfig {
    const { user, password, db_name: database } = this.settings;
    return {
      ...this.address,
      user,
      password,
      database,
      ssl: tls ?? false,
      application_name: 'weir',
      connectionTimeoutMillis: CONNECT_MILLIS,
      query_timeout: QUERY_MILLIS,
      idle_in_transaction_session_timeout: STALL_SECONDS * 1000,
      keepAlive: true,
      keepAliveInitialDelayMillis: CONNECT_MILLIS,
      types: {
        getTypeParser: (id: number) => (WIDE_NUMBERS.includes(id) ? Number : pg.types.getTypeParser(id)),
      },
    };
  }
}
