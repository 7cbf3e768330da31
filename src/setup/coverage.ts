import type { SourceDefinition } from '../acquisition/definition.js';
import { shippedPath } from '../config/shipped.js';
import type { ServiceRule } from './detect-file.js';
import { GENERAL_LOGS, isSyslog, readyMadeFiles } from './log-choice.js';

/** Syslog keeps logins out of the general logs. */
const PRIVATE_LOG = 'sshd';
const NARROWS_JOURNAL = /[A-Z]=|[.-]-?(?:[utk]|unit|identifier|dmesg|facility|grep|namespace)\b|\.-[ut]\w/;

export function isReadyMade(acquisitionFile: string): boolean {
  return acquisitionFile.startsWith(shippedPath('acquisition/'));
}

/** Whether a log that is read already gets the lines of `rule`'s service, by the way that syslog is set up as a rule. */
export function carries(
  existing: { definition: SourceDefinition; log: string },
  { service, logs }: ServiceRule,
): boolean {
  const { definition, log } = existing;
  if (!logs || !isSyslog(logs)) return false;
  if (definition.kind !== 'journalctl')
    return (
      readyMadeFiles(logs.acquisition).includes(log) ||
      (GENERAL_LOGS.includes(log) && logs.acquisition !== PRIVATE_LOG)
    );
  const filters = log.slice('journalctl'.length);
  const kernelOptions = logs.journal.includes('_TRANSPORT=kernel') ? ['kernel', '-k', '--dmesg'] : [];
  // The unit of sshd is ssh.service on Debian.
  const words = [service.replace(/d$/, ''), ...logs.journal.slice(0, 1), ...kernelOptions];
  return !NARROWS_JOURNAL.test(filters) || words.some((word) => filters.includes(word));
}
