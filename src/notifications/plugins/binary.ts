import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { describeError, UserError } from '../../text/user-error.js';

const TYPE = /^\w[\w.-]*$/;

/** The path of the plugin for `type`, if it is safe to run. */
export function findBinary(folder: string | undefined, type: string): string {
  if (!TYPE.test(type))
    throw new UserError(`"${type}" is not a type: it may hold letters, digits, _, . and -`);
  if (!folder) throw new UserError(`type "${type}" needs a plugin, and config_paths.plugin_dir is not set`);
  // The second is Debian's name for it.
  const path = [`notification-${type}`, type]
    .map((name) => resolve(folder, name))
    .find((path) => existsSync(path));
  if (!path) throw new UserError(`type "${type}" needs a plugin, and ${folder} has no notification-${type}`);
  const fault = faultOf(path);
  if (fault) throw new UserError(`will not run ${path}: ${fault}`);
  return path;
}

function faultOf(path: string): string | undefined {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) return 'it is not a file';
    if (stats.uid !== 0 && stats.uid !== process.geteuid?.())
      return `it belongs to user ${stats.uid}, who is neither root nor the user that runs Weir`;
    if (stats.mode & 0o022) return 'others than its owner may write to it; mend that with chmod go-w';
    if (stats.mode & 0o6000) return 'it is setuid or setgid; mend that with chmod ug-s';
    if (!(stats.mode & 0o111)) return 'it is not executable; mend that with chmod +x';
    return undefined;
  } catch (error) {
    return describeError(error);
  }
}
