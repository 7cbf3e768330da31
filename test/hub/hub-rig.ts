import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { vi } from 'vitest';
import {
  type Hub,
  type HubItem,
  type ItemType,
  type OpenOptions,
  openHub,
  type Selection,
} from '../../src/engine/hub/library.js';
import { serve, type TestServer } from '../blocklists/list-rig.js';
import { CommandRig } from '../cli/command-rig.js';
import { writeFiles } from '../support/rule-rig.js';

// Every install would otherwise compile the built-in rules, which protection.test.ts does for real.
vi.mock('../../src/engine/stand-ins.js', () => ({ standIns: () => [] }));

type Entry = Record<string, unknown> & { path: string; versions: Record<string, { digest: string }> };

export function sha256(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

export function scenario(name: string, more = ''): string {
  return `name: ${name}\ndescription: test\ntype: trigger\nfilter: evt.Meta.log_type == "x"\n${more}`;
}

/** Every file, link and folder under `folder`, but for the lock. */
export function snapshotOf(folder: string): Record<string, string> {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).map((entry) => {
    const path = join(entry.parentPath, entry.name);
    const content = entry.isSymbolicLink()
      ? `-> ${readlinkSync(path)}`
      : entry.isFile()
        ? readFileSync(path, 'utf8')
        : '/';
    return [relative(folder, path), content.replaceAll(folder, '')];
  });
  return Object.fromEntries(entries.filter(([path]) => path !== 'hub/.weir-lock'));
}

/** A hub on loopback that the test publishes to, and a config folder that uses it. */
export class HubRig extends CommandRig {
  readonly index: Record<string, Record<string, Entry>> = { scenarios: {} };
  /** By their paths on the server, without the branch. */
  readonly files = new Map<string, string>();
  readonly warnings: string[] = [];
  readonly hub = this.open();
  lastModified: string | undefined;

  private constructor(
    readonly server: TestServer,
    config: object,
  ) {
    super({ cscli: { __hub_url_template__: `${server.url}/%s/%s` }, ...config });
    server.answer = ({ url = '', headers }, response) => {
      const path = decodeURIComponent(url.replace(/^\/[^/]+\/|\?.*/g, ''));
      const body = path === '.index.json' ? JSON.stringify(this.index) : this.files.get(path);
      if (this.lastModified) response.setHeader('last-modified', this.lastModified);
      response.statusCode = body === undefined ? 404 : headers['if-none-match'] === sha256(body) ? 304 : 200;
      response.end(body);
    };
  }

  static async start(config: object = {}): Promise<HubRig> {
    return new HubRig(await serve(() => undefined), config);
  }

  open(options: OpenOptions = {}): Hub {
    const logger = {
      info: () => undefined,
      warn: (text: string) => this.warnings.push(text.replaceAll(`${this.folder}/`, '')),
    };
    return openHub({ config: this.path('config.yaml'), logger, ...options });
  }

  path(name: string): string {
    return join(this.folder, name);
  }

  /** Adds a version. The file ends in `.yml` and so cannot be guessed from the name. */
  publish(type: ItemType, name: string, text: string, more: { stage?: string } & Selection = {}): Entry {
    this.index[type] ??= {};
    const old = this.index[type][name]?.versions;
    const version = `0.${Object.keys(old ?? {}).length + 1}`;
    const path = join(type, more.stage ?? '', `${name}.yml`);
    const entry = { path, version, versions: { ...old, [version]: { digest: sha256(text) } }, ...more };
    this.index[type][name] = entry;
    this.files.set(path, text);
    return entry;
  }

  scenarios(...names: string[]): void {
    for (const name of names) this.publish('scenarios', name, scenario(name));
  }

  collection(name: string, members: Selection): void {
    this.publish('collections', name, JSON.stringify(members), members);
  }

  /** A scenario that reads a list from this server. */
  withList(name: string, file: string, content?: string): void {
    const data = [
      { source_url: `${this.server.url}/lists/list-of-${name}`, dest_file: file, type: 'string' },
    ];
    this.publish(
      'scenarios',
      name,
      `${scenario(name)}---\n${scenario(`${name}2`, `data: ${JSON.stringify(data)}`)}`,
    );
    if (content !== undefined) this.files.set(`list-of-${name}`, content);
  }

  /** The hub as a folder. */
  checkout(more: Record<string, string> = {}): string {
    return writeFiles({
      ...Object.fromEntries(this.files),
      '.index.json': JSON.stringify(this.index),
      ...more,
    });
  }

  /** Of the installed items, by name. */
  async states(): Promise<Record<string, string>> {
    const items = (await this.hub.list()).filter(({ installed }) => installed);
    return Object.fromEntries(items.map(({ name, status }) => [name, status]));
  }

  async item(type: ItemType, name: string): Promise<HubItem | undefined> {
    return (await this.hub.inspect({ [type]: [name] }))[0];
  }

  /** Without the index, which an update may change by itself. */
  snapshot(): Record<string, string> {
    const { hub: _, 'hub/.index.json': __, ...rest } = snapshotOf(this.folder);
    return rest;
  }
}

/** `a/top` holds `a/one` and `a/inner`, which holds `a/two` and `a/shared`. `a/other` holds `a/shared` too. */
export async function nestedHub(...installed: string[]): Promise<HubRig> {
  const rig = await HubRig.start();
  rig.scenarios('a/one', 'a/two', 'a/shared', 'a/spare');
  rig.collection('a/inner', { scenarios: ['a/two', 'a/shared'] });
  rig.collection('a/top', { scenarios: ['a/one'], collections: ['a/inner'] });
  rig.collection('a/other', { scenarios: ['a/shared'] });
  await rig.hub.install({ collections: installed });
  return rig;
}
