import { join, resolve } from 'node:path';
import { download, type Location, type Terms, type Validators } from '../blocklists/download.js';
import { isWebUrl } from '../config/blocklist-schema.js';
import { describeError, UserError } from '../text/user-error.js';
import { MAX_YAML_BYTES } from '../yaml/documents.js';
import { isWithin, realPathOf } from './confinement.js';
import { digestOf, INDEX_NAME, MAX_INDEX_BYTES } from './hub-index.js';
import { keyOf } from './selection.js';
import type { IndexEntry } from './types.js';

const DEFAULT_TEMPLATE = 'https://cdn-hub.crowdsec.net/crowdsecurity/%s/%s';
const DOWNLOAD_MILLIS = 10 * 60_000;

/** Where the files of a hub are, by their paths within it. */
export type Origin = (path: string, query?: string) => Location;

export function remoteOrigin(template: string | undefined, branch: string): Origin {
  const [head, middle, tail, ...more] = (template || DEFAULT_TEMPLATE).split('%s');
  const escaped = (path: string): string => path.toWellFormed().split('/').map(encodeURIComponent).join('/');
  return (path, query = '') => {
    const url = `${head}${escaped(branch)}${middle}${escaped(path)}${tail}`;
    if (tail === undefined || more.length > 0 || !isWebUrl(url))
      throw new UserError(
        'cscli.__hub_url_template__ must be an http or https URL with two %s: the branch and the path',
      );
    return { url: query ? `${url}${url.includes('?') ? '&' : '?'}${query}` : url };
  };
}

export function folderOrigin(folder: string): Origin {
  return (path) => {
    const file = join(resolve(folder), path);
    const target = realPathOf(file);
    if (target && !isWithin(realPathOf(folder) ?? folder, target))
      throw new UserError(`${file} is a link that leads out of ${folder}`);
    return { file };
  };
}

/** Undefined if the copy that `known` or `terms` describe is current. */
export async function fetchBytes(
  location: Location,
  terms: Omit<Terms, 'millis'>,
  known: Validators = {},
): Promise<Buffer | undefined> {
  return (
    await download(location, known, new AbortController().signal, { ...terms, millis: DOWNLOAD_MILLIS })
  )?.bytes;
}

export async function fetchIndex(
  origin: Origin,
  stored: Buffer | undefined,
  withContent: boolean,
): Promise<Buffer> {
  const location = origin(INDEX_NAME, withContent ? 'with_content=true' : '');
  try {
    const fetched = await fetchBytes(
      location,
      { maxBytes: MAX_INDEX_BYTES },
      { etag: stored && digestOf(stored) },
    );
    return fetched ?? stored ?? Buffer.alloc(0);
  } catch (error) {
    const advice = location.url ? '; without internet, name a checkout of the hub with --from' : '';
    throw new UserError(`the hub's index: ${describeError(error)}${advice}`);
  }
}

/** The latest version, which must have the digest that the index gives for it. */
export async function fetchItem(origin: Origin, entry: IndexEntry): Promise<Buffer> {
  const { content, version, path } = entry;
  try {
    const digest = entry.versions[version]?.digest;
    if (!digest) throw new Error('the index has no digest for its latest version');
    const candidates = content
      ? [Buffer.from(content, 'base64'), Buffer.from(content)]
      : [await fetchBytes(origin(path), { maxBytes: MAX_YAML_BYTES })];
    const bytes = candidates.find((candidate) => candidate && digestOf(candidate) === digest);
    if (bytes) return bytes;
    throw new Error(
      `it does not have the digest of version ${version}; if the hub has moved on, run "weir hub update"`,
    );
  } catch (error) {
    throw new UserError(`${keyOf(entry)}: ${describeError(error)}`);
  }
}
