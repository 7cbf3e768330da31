import { createHash, randomBytes } from 'node:crypto';

/** What a bouncer or an agent last said of itself in its usage metrics. */
export interface ClientReport {
  version?: string;
  os?: string;
  featureFlags?: string[];
  datasources?: Record<string, number>;
}

/** Times are milliseconds since 1970. */
interface Client {
  name: string;
  createdAt: number;
  updatedAt: number;
  address: string;
  userAgent: string;
  report: ClientReport;
}

/** A program that enforces decisions. One without a key shows a certificate. */
export interface Bouncer extends Client {
  keyHash: string | undefined;
  lastPull: number | undefined;
}

/** An agent or an administrator's tool. One without a password shows a certificate. */
export interface Machine extends Client {
  passwordHash: string | undefined;
  isValidated: boolean;
  lastPush: number | undefined;
  lastHeartbeat: number | undefined;
}

export function newSecret(): string {
  return randomBytes(32).toString('base64url');
}

/** The hash that CrowdSec stores, so that its keys can be brought over. Keys are too random to need a salt. */
export function hashKey(key: string): string {
  return createHash('sha512').update(key).digest('hex');
}
