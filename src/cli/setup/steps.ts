import { existsSync, rmSync } from 'node:fs';
import { type Config, SYSTEM_CONFIG } from '../../config/config.js';
import { remoteApiOf } from '../../config/credentials.js';
import { shippedPath } from '../../config/shipped.js';
import { AllowlistIndex } from '../../model/allowlist.js';
import { formatAddress, parseAddress } from '../../net/address.js';
import { parseNetwork } from '../../net/network.js';
import { type GeneratedFile, isEdited, needsWriting } from '../../setup/generated-file.js';
import { isRoot } from '../../setup/location.js';
import { hasUnit, startService, unitFile } from '../../setup/service-unit.js';
import { isBootedWithSystemd } from '../../setup/systemd.js';
import { openStore, type Store } from '../../store/store.js';
import { replaceFile } from '../../text/text-file.js';
import { writable } from '../credentials-file.js';
import type { Invocation } from '../invocation.js';
import { sshClient } from '../own-connection.js';
import type { Dialogue } from './dialogue.js';

const ALLOWLIST = 'administrators';

/** One change to the machine. All are shown before any is made. */
export interface Step {
  action: 'create' | 'update' | 'remove' | 'allowlist' | 'start';
  subject: string;
  take(): unknown;
}

export function writing(files: readonly GeneratedFile[]): Step[] {
  return files.filter(needsWriting).map(({ path, content, state }) => ({
    action: state === 'new' ? 'create' : 'update',
    subject: writable(path),
    // The user may have been at it while a question was open.
    take: () => isEdited(path) || replaceFile(path, content, 0o644),
  }));
}

export function removing(paths: readonly string[]): Step[] {
  return paths.map((path) => ({
    action: 'remove',
    subject: path,
    take: () => isEdited(path) || rmSync(path, { force: true }),
  }));
}

export async function allowlisting(
  { clock, logger }: Invocation,
  config: Config,
  { allow = [], allowSsh }: { allow?: string[]; allowSsh: boolean },
  dialogue: Dialogue,
): Promise<Step[]> {
  const client = allowSsh ? parseAddress(sshClient() ?? '') : undefined;
  const own = client && formatAddress(client);
  const wanted = [...new Set([...allow, ...(own ? [own] : [])])];
  if (wanted.length === 0) return [];
  if (remoteApiOf(config)) {
    logger.warn(`allowlists are kept by this machine's API; there, see that one has ${wanted.join(' and ')}`);
    return [];
  }
  const withAllowlists = async <T>(work: (allowlists: Store['allowlists']) => Promise<T>): Promise<T> => {
    const store = await openStore(config, clock);
    return work(store.allowlists).finally(() => store.close());
  };
  const lists = existsSync(config.paths.database)
    ? await withAllowlists((allowlists) => allowlists.list())
    : [];
  const index = new AllowlistIndex(lists);
  const steps: Step[] = [];
  for (const value of wanted) {
    const network = parseNetwork(value);
    if (network && index.alwaysCovers(network)) continue;
    const isAsked = allow.includes(value);
    if (!isAsked && !(await dialogue.agrees(`You are connected from ${value}. Never ban that address?`)))
      continue;
    const comment = isAsked ? 'named at setup' : 'the ssh connection that ran setup';
    const take = (): Promise<unknown> =>
      withAllowlists(async (allowlists) => {
        if (!(await allowlists.list()).some(({ name }) => name === ALLOWLIST))
          await allowlists.create(ALLOWLIST, 'Those who run this machine');
        return allowlists.add(ALLOWLIST, [{ value, comment, expiresAt: undefined }]);
      });
    steps.push({ action: 'allowlist', subject: value, take });
  }
  return steps;
}

/** The unit is written for the system's configuration, and for a copy of Weir that stays where it is. */
export async function installingService(
  { logger }: Invocation,
  { paths }: Config,
  isRunning: boolean,
  dialogue: Dialogue,
): Promise<Step[]> {
  if (paths.configFile !== SYSTEM_CONFIG || !isRoot() || !isBootedWithSystemd()) return [];
  const unit = unitFile();
  const isNew = unit.state === 'new';
  if (!needsWriting(unit) || (isNew && hasUnit(paths.configFile))) return [];
  if (shippedPath('').includes('/_npx/')) {
    logger.warn("no service is offered for a copy in npx's cache; install Weir with npm install --global");
    return [];
  }
  const question = isNew
    ? 'Run Weir as a systemd service, now and at every boot?'
    : 'Have the systemd service run this copy of Weir?';
  if (!(await dialogue.agrees(question))) return [];
  // A daemon that was started by hand has the ports and the lock.
  if (isNew && isRunning) return writing([unit]);
  return [...writing([unit]), { action: 'start', subject: 'weir.service', take: startService }];
}
