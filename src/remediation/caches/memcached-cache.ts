import { randomUUID } from 'node:crypto';
import { MemcacheNode } from 'memcache';
import type { Clock } from '../../time/clock.js';
import { type Cache, MAX_KEPT_MILLIS } from './cache.js';
import { type Connection, ServerLink } from './server-link.js';

const DEFAULT_PORT = 11_211;
const IDLE_MILLIS = 600_000;
const FOR_EVER = 0;

function connectTo({ hostname, port }: URL): Connection<MemcacheNode> {
  const host = hostname.replace(/^\[|\]$/g, '');
  const client = new MemcacheNode(host, Number(port || DEFAULT_PORT), { timeout: IDLE_MILLIS });
  client.on('error', () => undefined); // The requests that an error ends report it.
  const ready = client.connect();
  client.socket?.unref();
  return { client, ready, isLost: () => !client.socket?.writable, end: () => void client.disconnect() };
}

/** Memcached's clock ticks once a second, so without the one more an entry could go early. */
function secondsOf(millis: number): number {
  return Math.min(Math.ceil(millis / 1000) + 1, MAX_KEPT_MILLIS / 1000);
}

/** Memcached cannot list keys. So each has a generation in its name, and clearing starts another. */
export class MemcachedCache implements Cache {
  private readonly link: ServerLink<MemcacheNode>;
  private readonly generationKey: string;

  constructor(
    url: string,
    private readonly namespace: string,
    clock: Clock,
  ) {
    const server = new URL(url);
    this.link = new ServerLink(`Memcached at ${server.host}`, () => connectTo(server), clock);
    this.generationKey = `${namespace}:generation`;
  }

  async get(key: string): Promise<string | undefined> {
    return this.read(await this.nameOf(key));
  }

  async set(key: string, value: string, millis: number): Promise<void> {
    await this.store('set', await this.nameOf(key), value, secondsOf(millis));
  }

  async add(key: string, value: string, millis: number): Promise<boolean> {
    return this.store('add', await this.nameOf(key), value, secondsOf(millis));
  }

  async delete(key: string): Promise<void> {
    const name = await this.nameOf(key);
    await this.link.use((server) => server.command(`delete ${name}`));
  }

  async clear(): Promise<void> {
    await this.store('set', this.generationKey, randomUUID(), FOR_EVER);
  }

  async prune(): Promise<number> {
    return 0;
  }

  async close(): Promise<void> {
    this.link.close();
  }

  private async nameOf(key: string): Promise<string> {
    let generation = await this.read(this.generationKey);
    if (generation === undefined) {
      await this.store('add', this.generationKey, randomUUID(), FOR_EVER);
      generation = await this.read(this.generationKey);
    }
    // A space or line end in a name would start another command.
    return encodeURI(`${this.namespace}:${generation}:${key}`);
  }

  private async read(name: string): Promise<string | undefined> {
    return (await this.link.use((server) => server.command(`get ${name}`, { isMultiline: true })))?.[0];
  }

  private async store(verb: 'set' | 'add', name: string, value: string, seconds: number): Promise<boolean> {
    const command = `${verb} ${name} 0 ${seconds} ${Buffer.byteLength(value)}\r\n${value}`;
    return (await this.link.use((server) => server.command(command))) === 'STORED';
  }
}
