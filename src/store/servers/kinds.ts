import type { Server, ServerSettings } from './server.js';

/** Loads only the driver that is needed. */
export async function serverOf(settings: ServerSettings): Promise<Server> {
  return settings.type === 'mysql'
    ? new (await import('./mysql.js')).Mysql(settings)
    : new (await import('./postgres.js')).Postgres(settings);
}
