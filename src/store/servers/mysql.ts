import type { Duplex } from 'node:stream';
import type { ConnectionOptions as TlsOptions } from 'node:tls';
import { CompiledQuery, Kysely, MysqlDialect, type MysqlPool } from 'kysely';
import type { Pool } from 'mysql2';
import { type ConnectionOptions, createConnection, createPool, type RowDataPacket } from 'mysql2/promise';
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

const DEFAULT_PORT = 3306;
/** The driver keeps even those that have given up, until their turn comes. */
const MAX_WAITING_QUERIES = 10_000;
const SET_UP = [
  'set session transaction isolation level read committed',
  // The driver escapes values with backslashes, so a server's NO_BACKSLASH_ESCAPES would let a log line into a query.
  `set sql_mode = 'STRICT_ALL_TABLES', innodb_lock_wait_timeout = ${QUERY_MILLIS / 1000}, wait_timeout = ${STALL_SECONDS}`,
];

/** By itself, the driver would wait for ever: for a free connection, and for an answer on it. */
function watched(pool: Pool, watchdog: Watchdog): MysqlPool {
  const socketIn = (connection: object): Duplex => (connection as { stream: Duplex }).stream;
  pool.on('release', (connection) => watchdog.release(socketIn(connection)));
  return {
    end: (done) => pool.end(done),
    getConnection(done) {
      let isLate = false;
      const timer = setTimeout(() => {
        isLate = true;
        done(new Error(`no connection within ${CONNECT_MILLIS / 1000} seconds`), undefined as never);
      }, CONNECT_MILLIS);
      pool.getConnection((error, connection) => {
        clearTimeout(timer);
        if (isLate) return connection?.release();
        if (!error) watchdog.watch(socketIn(connection));
        done(error, connection as never);
      });
    },
  };
}

/** MySQL 8 or MariaDB. */
export class Mysql implements Server {
  constructor(private readonly settings: ServerSettings) {}

  connect(): Promise<Kysely<Tables>> {
    return withTlsChoice(this.settings, async (tls) => {
      const pool = createPool({
        ...this.optionsWith(tls),
        connectionLimit: POOL_SIZE,
        queueLimit: MAX_WAITING_QUERIES,
        // The server ends an idle connection as it does a stalled one, so none is kept that long.
        maxIdle: POOL_SIZE - 1,
        idleTimeout: (STALL_SECONDS * 1000) / 2,
      });
      try {
        (await pool.getConnection()).release();
      } catch (error) {
        await pool.end().catch(() => undefined);
        throw error;
      }
      const dialect = new MysqlDialect({
        pool: watched(pool.pool, new Watchdog(this)),
        async onCreateConnection(connection) {
          for (const statement of SET_UP) await connection.executeQuery(CompiledQuery.raw(statement));
        },
      });
      return new Kysely({ dialect, plugins: QUERY_PLUGINS });
    });
  }

  openSession(): Promise<Session> {
    return withTlsChoice(this.settings, async (tls) => {
      const connection = await createConnection(this.optionsWith(tls));
      connection.on('error', () => undefined);
      const ask = async (sql: string, ...values: string[]): Promise<RowDataPacket[]> =>
        (await connection.query<RowDataPacket[]>({ sql, values, timeout: CONNECT_MILLIS }))[0];
      try {
        for (const statement of SET_UP) await ask(statement);
      } catch (error) {
        connection.destroy();
        throw error;
      }
      return {
        // The names of locks are the whole server's, and have at most 64 characters.
        tryLock: async (name) =>
          (await ask('select get_lock(sha1(concat(database(), ?)), 0) as held', ` weir ${name}`))[0]?.held ===
          1,
        ping: () => ask('select 1').then(() => undefined),
        close: () => connection.destroy(),
      };
    });
  }

  private optionsWith(tls: TlsOptions | undefined): ConnectionOptions {
    const { host, port = DEFAULT_PORT, user, password, db_name: database } = this.settings;
    const { ca, cert, key, rejectUnauthorized, checkServerIdentity } = tls ?? {};
    return {
      host: host || '127.0.0.1',
      port,
      socketPath: socketOf(this.settings),
      user,
      password,
      database,
      ssl:
        tls &&
        ({
          ca,
          cert,
          key,
          rejectUnauthorized,
          verifyIdentity: !checkServerIdentity,
        } as ConnectionOptions['ssl']),
      charset: 'utf8mb4',
      decimalNumbers: true,
      connectTimeout: CONNECT_MILLIS,
      enableKeepAlive: true,
      keepAliveInitialDelay: CONNECT_MILLIS,
      // A server must not be able to ask for this machine's files.
      flags: ['-LOCAL_FILES'],
    };
  }
}
