import { realpathSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { findConfigFile } from '../config/config.js';
import { shippedPath } from '../config/shipped.js';
import { shellWord } from '../text/terminal.js';

function orNothing(look: () => string): string | undefined {
  try {
    return look();
  } catch {
    return undefined;
  }
}

/** What the user has to type to run this Weir with `configFile`, if Weir takes `usual` by itself. */
export function ownCommand(configFile: string, usual = orNothing(() => findConfigFile(undefined))): string {
  const program = shippedPath('bin/weir.js');
  // npm and npx put folders on the PATH that the user's shell does not have.
  const folders = (process.env.PATH ?? '')
    .split(delimiter)
    .filter((folder) => !folder.includes('node_modules'));
  const isOnPath = folders.some((folder) => orNothing(() => realpathSync(join(folder, 'weir'))) === program);
  return [
    ...(process.env.SUDO_USER && process.getuid?.() === 0 ? ['sudo'] : []),
    ...(isOnPath ? ['weir'] : ['node', program]),
    ...(configFile === usual ? [] : ['-c', configFile]),
  ]
    .map(shellWord)
    .join(' ');
}
