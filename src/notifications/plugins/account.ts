import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { UserError } from '../../text/user-error.js';

const LOOKUP_MILLIS = 5000;

export interface Account {
  uid: number;
  gid: number;
}

/** Whom plugins run as, or undefined if that is whoever runs Weir. */
export function accountOf({ user, group }: { user?: string; group?: string }): Account | undefined {
  if (!user && !group) return undefined;
  if (!user || !group) throw new UserError('plugin_config needs both user and group, or neither');
  const account = { uid: idOf('passwd', 'user', user), gid: idOf('group', 'group', group) };
  if (process.geteuid?.() === 0) return account;
  if (account.uid === process.geteuid?.() && account.gid === process.getegid?.()) return undefined;
  throw new UserError(
    `only root can run a plugin as ${user}:${group}; run Weir as root, or take user and group out of plugin_config`,
  );
}

function idOf(database: 'passwd' | 'group', noun: string, name: string): number {
  // getent also knows the accounts of LDAP and systemd, but small containers lack it.
  const { error, stdout } = spawnSync('getent', [database, '--', name], {
    encoding: 'utf8',
    timeout: LOOKUP_MILLIS,
  });
  const file = `/etc/${database}`;
  const entries = !error ? stdout : existsSync(file) ? readFileSync(file, 'utf8') : '';
  for (const entry of entries.split('\n')) {
    const [entryName, , id = ''] = entry.split(':');
    if (/^\d+$/.test(id) && (entryName === name || id === name)) return Number(id);
  }
  throw new UserError(`plugin_config.${noun}: this machine has no ${noun} "${name}"`);
}
