import type { IncomingMessage, ServerResponse } from 'node:http';
import type { FastifyRequest } from 'fastify';
import type { ServerSettings } from '../config/schema.js';
import type { Metrics } from '../metrics/metrics.js';
import type { Mirror } from '../store/mirror.js';
import type { Store } from '../store/store.js';
import type { Logger } from '../text/logger.js';
import type { Clock } from '../time/clock.js';
import type { AlertDesk } from './alert-desk.js';

/** What the routes work with. */
export interface ApiParts {
  store: Store;
  mirror: Mirror;
  /** Whether other replicas serve the same store. */
  isReplica?: boolean;
  desk: AlertDesk;
  /** Asked for each request, since a reload changes them. */
  settings(): ServerSettings;
  /** Signs tokens. By default one is made once and kept in the store. */
  secret?: string;
  /** Sees each request first, and returns whether it takes it. The dashboard shares the listeners this way. */
  divert?(request: IncomingMessage, response: ServerResponse): boolean;
  metrics?: Metrics;
  clock: Clock;
  logger: Logger;
}

declare module 'fastify' {
  interface FastifyRequest {
    /** Who made it, once that is proven. */
    caller: { role: 'bouncer' | 'machine'; name: string } | null;
  }
}

export function queryOf({ url }: FastifyRequest): string {
  return url.includes('?') ? url.slice(url.indexOf('?') + 1) : '';
}

export function callerOf({ caller }: FastifyRequest): string {
  if (!caller) throw new Error('a route that needs credentials has no guard');
  return caller.name;
}

export function userAgentOf({ headers }: FastifyRequest): string {
  return headers['user-agent']?.slice(0, 200) ?? '';
}
