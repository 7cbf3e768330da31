import { copyFileSync, cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';

export const SHARED = resolve(import.meta.dirname, '../..', process.env.WEIR_SHARED || '../shared');

/** Makes a configuration folder with every rule of the hub, and returns its config.yaml. */
export function installWholeHub(folder) {
  const index = JSON.parse(readFileSync(join(SHARED, 'hub/.index.json'), 'utf8'));
  for (const type of ['parsers', 'scenarios', 'postoverflows']) {
    for (const [name, { path, stage = '' }] of Object.entries(index[type])) {
      // These ask DNS, and a benchmark stays on this machine.
      if (
        type === 'postoverflows' &&
        /reverse_dns|LookupHost/.test(readFileSync(join(SHARED, 'hub', path), 'utf8'))
      )
        continue;
      mkdirSync(join(folder, type, stage), { recursive: true });
      copyFileSync(
        join(SHARED, 'hub', path),
        join(folder, type, stage, `${basename(name)}.${name.split('/')[0]}.yaml`),
      );
    }
  }
  cpSync(join(SHARED, 'hub-data'), join(folder, 'data'), { recursive: true });
  writeFileSync(join(folder, 'config.yaml'), '');
  return join(folder, 'config.yaml');
}
