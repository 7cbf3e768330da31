import { resolve } from 'node:path';
import type { LogSettings } from '../../config/log-schema.js';
import { describeError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import { coalesced } from '../../time/coalesced.js';
import type { LogFormat, Outlet } from './outlet.js';

export interface Destination {
  format: LogFormat;
  /** Absent for standard error. */
  place?: { name: string; open(): Promise<Outlet> };
}

export type DestinationOf = (settings: LogSettings) => Destination;

/** `name` is the tag in syslog, and with `.log` the file. The code for each is loaded when it is first used. */
export function destinations(name: string, clock: Clock, warn: (message: string) => void): DestinationOf {
  let current: LogSettings;
  const tidy = coalesced(async () => {
    const { tidyOldFiles } = await import('./old-files.js');
    await tidyOldFiles(name, current, clock.now().millis).catch((error) =>
      warn(`cannot tidy the old logs in ${current.log_dir}: ${describeError(error)}`),
    );
  });
  return (settings) => {
    const { log_media: media, log_format: format } = settings;
    if (media === 'stdout') return { format };
    if (media === 'syslog') {
      const open = async (): Promise<Outlet> => (await import('./syslog.js')).openSyslog(name, format);
      return { format, place: { name: 'syslog', open } };
    }
    current = settings;
    const open = async (): Promise<Outlet> => {
      const { openLogFile } = await import('./file.js');
      return openLogFile(name, settings, { clock, onOpen: tidy });
    };
    return { format, place: { name: resolve(settings.log_dir, `${name}.log`), open } };
  };
}
