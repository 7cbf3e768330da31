import { createHash, randomBytes } from 'node:crypto';

export const CLIENT_NAME = /^[^\p{C}]{1,255}$/u;

/** What a bouncer or an agent last said of itself in its usage metrics. */
export interface ClientReport {
  version?: string;
  os?: string;
  featureFlags?: string[];
  datasources?: Record<string, number>;
  /** What a bouncer has processed and dropped, added up. */
  usage?: { origin: string; name: string; unit: string; value: number }[];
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

/** From a user agent such as `crowdsec-firewall-bouncer/v0.0.25`. */
export function programOf({ userAgent }: Client): { type: string; version: string } {
  const [, type = userAgent, version = userAgent && 'N/A'] = /^([^/]*)\/([^/]*)$/.exec(userAgent) ?? [];
  return { type, version };
}

/** In hexadecimal, which no shell, YAML file or flag parser mistakes for anything else. */
export function newSecret(): string {
  return randomBytes(32).toString('hex');
}

/** The hash that CrowdSec stores, so that its keys can be brought over. Keys are too random to need a salt. */
export function hashKey(key: string): string {
  return createHash('sha512').update(key).digest('hex');
}
