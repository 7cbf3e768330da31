import { existsSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { listFolder } from '../text/text-file.js';
import { UserError } from '../text/user-error.js';
import { attempt, type OnError, readYamlFile } from '../yaml/documents.js';
import { type HostSettings, MAX_HOSTS, toleratedHost } from './host-schema.js';
import type { RemediationSettings } from './remediation-schema.js';
import type { Warn } from './tolerance.js';

const FILES_PER_TURN = 10;

/** Those of `hosts`, and then those in `hosts_dir`. It reads in turns, so that requests are answered meanwhile. */
export async function loadHosts(
  { hosts: inline, hosts_dir: folder }: Pick<RemediationSettings, 'hosts' | 'hosts_dir'>,
  warn: Warn,
  onError: OnError,
): Promise<HostSettings[]> {
  const hosts = [...inline];
  if (folder && !existsSync(folder)) warn(`hosts_dir: ${folder} does not exist`);
  const paths = (folder && attempt(() => listFolder(folder), onError)) || [];
  for (const [i, file] of paths.filter((path) => /\.ya?ml$/.test(path)).entries()) {
    if (hosts.length > MAX_HOSTS) break;
    for (const document of readYamlFile(file, onError)) {
      const host = attempt(() => toleratedHost(document, warn), onError);
      if (host) hosts.push(host);
    }
    if (i % FILES_PER_TURN === 0) await setImmediate();
  }
  if (hosts.length > MAX_HOSTS) onError(new UserError(`the hosts after the first ${MAX_HOSTS} are left out`));
  return hosts.slice(0, MAX_HOSTS);
}
