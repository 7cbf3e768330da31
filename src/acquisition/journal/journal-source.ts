import { z } from 'zod';
import { UserError } from '../../text/user-error.js';
import { filledText } from '../../yaml/schema.js';
import type { SourceKind } from '../source.js';
import { readFilters } from './filters.js';
import { JournalReader } from './journal-reader.js';
import { journalctlObstacle } from './journalctl.js';

const keys = {
  journalctl_filter: z.array(filledText).min(1, 'needs a filter, such as _SYSTEMD_UNIT=ssh.service'),
  since: filledText.optional(),
};

export const journalKind: SourceKind<typeof keys> = {
  keys,
  create({ journalctl_filter, since }, place) {
    const name = `journalctl-${journalctl_filter.join('.')}`;
    const filters = readFilters(journalctl_filter, place.at('journalctl_filter'));
    if (since) filters.range.push(`--since=${since}`);
    const reader = new JournalReader(name, filters);
    return {
      name,
      lineMetric: (from) => ({
        name: 'cs_journalctlsource_hits_total',
        help: 'Lines read from the journal.',
        labels: { source: from },
      }),
      obstacle: journalctlObstacle,
      follow: (context) => reader.follow(context),
      readOnce: async (context) => [{ name, batches: reader.readOnce(context) }],
      lastLines: async (count, context) => [await reader.lastLines(count, context)],
    };
  },
  settingsOfDsn(address) {
    const parameters = new URLSearchParams(address);
    const { filters, since, log_level, ...others } = Object.fromEntries(parameters);
    const [unknown] = Object.keys(others);
    if (unknown !== undefined || filters === undefined) {
      const fault = unknown === undefined ? 'has no filters' : `has the unknown parameter "${unknown}"`;
      throw new UserError(`the DSN ${fault}; write it as journalctl://filters=_COMM=sshd&since=yesterday`);
    }
    return {
      journalctl_filter: parameters.getAll('filters'),
      ...(since && { since }),
      ...(log_level && { log_level }),
    };
  },
};
