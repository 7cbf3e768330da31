import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** A file or folder that comes with Weir, such as `config/profiles.yaml`. */
export function shippedPath(name: string): string {
  return fileURLToPath(new URL(`../../${name}`, import.meta.url));
}

export const VERSION: string = JSON.parse(readFileSync(shippedPath('package.json'), 'utf8')).version;
