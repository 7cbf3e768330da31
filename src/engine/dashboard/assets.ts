import { readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { errorCode } from '../../text/user-error.js';
import type { Answer } from './answer.js';

const TYPES = new Map([
  ['.html', 'text/html; charset=utf-8'],
  ['.js', 'text/javascript; charset=utf-8'],
  ['.css', 'text/css; charset=utf-8'],
  ['.svg', 'image/svg+xml'],
]);

/** Undefined if the folder has no such file. No name leads out of it. */
export async function readAsset(folder: string, name: string): Promise<Answer | undefined> {
  const type = /^[\w-]{1,64}\.\w+$/.test(name) && TYPES.get(extname(name));
  if (!type) return undefined;
  try {
    return { status: 200, type, body: await readFile(join(folder, name)) };
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return undefined;
    throw error;
  }
}
