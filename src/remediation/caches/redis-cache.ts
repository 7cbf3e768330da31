import { createClient, type RedisClientType } from '@redis/client';
import type { Clock } from '../../time/clock.js';
import type { Cache } from './cache.js';
import { type Connection, ServerLink } from './server-link.js';

const KEYS_PER_SCAN = 1000;

function connectTo(url: string): Connection<RedisClientType> {
  const client: RedisClientType = createClient({ url, socket: { reconnectStrategy: false } });
  client.on('error', () => undefined).unref(); // The requests that an error ends report it.
  return {
    client,
    ready: client.connect(),
    isLost: () => !client.isReady,
    end: () => client.isOpen && client.destroy(),
  };
}

function expiry(millis: number): { expiration: { type: 'PX'; value: number } } {
  return { expiration: { type: 'PX', value: Math.max(1, Math.ceil(millis)) } };
}

export class RedisCache implements Cache {
  private readonly link: ServerLink<RedisClientType>;
  private readonly prefix: string;

  constructor(url: string, namespace: string, clock: Clock) {
    this.link = new ServerLink(`Redis at ${new URL(url).host}`, () => connectTo(url), clock);
    this.prefix = `${namespace}:`;
  }

  async get(key: string): Promise<string | undefined> {
    return (await this.link.use((redis) => redis.get(this.prefix + key))) ?? undefined;
  }

  async set(key: string, value: string, millis: number): Promise<void> {
    await this.link.use((redis) => redis.set(this.prefix + key, value, expiry(millis)));
  }

  async add(key: string, value: string, millis: number): Promise<boolean> {
    const terms = { ...expiry(millis), condition: 'NX' } as const;
    return (await this.link.use((redis) => redis.set(this.prefix + key, value, terms))) !== null;
  }

  async delete(key: string): Promise<void> {
    await this.link.use((redis) => redis.del(this.prefix + key));
  }

  async clear(): Promise<void> {
    const terms = { MATCH: `${this.prefix}*`, COUNT: KEYS_PER_SCAN };
    let cursor = '0';
    do {
      const found = await this.link.use((redis) => redis.scan(cursor, terms));
      if (found.keys.length > 0) await this.link.use((redis) => redis.unlink(found.keys));
      cursor = found.cursor;
    } while (cursor !== '0');
  }

  async prune(): Promise<number> {
    return 0;
  }

  async close(): Promise<void> {
    this.link.close();
  }
}
