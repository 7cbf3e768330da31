import { shippedPath } from '../config/shipped.js';
import { readTextFile } from '../text/text-file.js';
import type { Place } from '../yaml/place.js';
import { type Datasource, MAX_SETUP_FILE_BYTES, SetupFile } from './datasource.js';
import type { Logs } from './detect-file.js';
import type { Host } from './host.js';

/** These hold the lines of most programs, and so repeat much of the other logs. */
export const GENERAL_LOGS: readonly string[] = ['/var/log/syslog', '/var/log/messages'];
const SYSLOG_DAEMONS = ['rsyslogd', 'syslog-ng', 'syslogd'];
/** Without a syslog daemon, an older file is a leftover, as auth.log is after an upgrade to Debian 12. */
const STALE_MILLIS = 3_600_000;

interface ReadyMade extends Record<string, unknown> {
  filenames: string[];
  labels: { type: string };
}

function readyMade(name: string): ReadyMade {
  const path = shippedPath(`acquisition/${name}.yaml`);
  const file = new SetupFile(readTextFile(path, MAX_SETUP_FILE_BYTES), path);
  return file.datasourceAt(file.document.place)?.settings as ReadyMade;
}

/** The patterns of a definition in Weir's acquisition/ folder, but for the general logs. */
export function readyMadeFiles(name: string): string[] {
  return readyMade(name).filenames.filter((pattern) => !GENERAL_LOGS.includes(pattern));
}

/** Picks one place for each service, so that no line is read twice: its files, the journal, or a general log. */
export class LogChooser {
  private readonly generalLog: string | undefined;

  /** `wanted` are the logs of all the services that were detected. */
  constructor(
    private readonly host: Host,
    private readonly now: number,
    wanted: readonly Logs[],
  ) {
    const wouldRepeat = wanted.some((logs) => isSyslog(logs) && this.writtenFiles(logs).length > 0);
    this.generalLog = wouldRepeat ? undefined : GENERAL_LOGS.find((path) => host.glob(path).length > 0);
  }

  choose(logs: Logs, place: Place): Datasource {
    const inFiles = (filenames: string[]): Datasource => ({
      settings: { ...readyMade(logs.acquisition), filenames },
      place,
    });
    const [written] = this.writtenFiles(logs);
    // Syslog's names for a log are alternatives, while a web server's files each have lines of their own.
    if (written) return inFiles(isSyslog(logs) ? [written] : readyMadeFiles(logs.acquisition));
    if (this.isInJournal(logs))
      return {
        settings: { source: 'journalctl', journalctl_filter: logs.journal, labels: { type: 'syslog' } },
        place,
      };
    return inFiles(isSyslog(logs) && this.generalLog ? [this.generalLog] : readyMadeFiles(logs.acquisition));
  }

  private isInJournal({ journal }: Logs): boolean {
    return this.host.hasJournal && journal.length > 0;
  }

  /** The last one written comes first. */
  private writtenFiles(logs: Logs): string[] {
    const ageOf = (path: string): number => this.now - (this.host.modifiedAt(path) ?? 0);
    const mayBeLeftOver =
      isSyslog(logs) && this.isInJournal(logs) && !SYSLOG_DAEMONS.some(this.host.isRunning);
    return readyMadeFiles(logs.acquisition)
      .flatMap(this.host.glob)
      .filter((path) => !mayBeLeftOver || ageOf(path) < STALE_MILLIS)
      .sort((a, b) => ageOf(a) - ageOf(b));
  }
}

export function isSyslog({ acquisition }: Logs): boolean {
  return readyMade(acquisition).labels.type === 'syslog';
}
