import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { SYSTEM_CONFIG, userConfigFile } from '../config/config.js';
import type { Variables } from '../yaml/overlay.js';

export interface Location {
  configFile: string;
  /** For a new configuration. Without it, the data goes beside the file. */
  dataFolder?: string;
}

export function isRoot(): boolean {
  return process.getuid?.() === 0;
}

/** The file that other commands will find, or the one asked for. */
export function locationOf(asked: string | undefined, variables: Variables = process.env): Location {
  const usual = isRoot() || existsSync(SYSTEM_CONFIG) ? SYSTEM_CONFIG : userConfigFile(variables);
  const configFile = resolve(asked || variables.WEIR_CONFIG || usual);
  if (configFile === SYSTEM_CONFIG) return { configFile, dataFolder: '/var/lib/weir' };
  if (configFile !== userConfigFile(variables)) return { configFile };
  return {
    configFile,
    dataFolder: join(variables.XDG_STATE_HOME || join(homedir(), '.local/state'), 'weir'),
  };
}
