import { ApiConnection, type ApiLocation } from '../../api/connection.js';
import type { Config } from '../../config/config.js';
import { remoteApiOf } from '../../config/credentials.js';
import { counted } from '../../text/terminal.js';
import { describeError } from '../../text/user-error.js';
import type { Trial } from '../log-trial.js';
import { type Finding, findingsOf, type Patient } from './finding.js';

const { ok, note, problem } = findingsOf('clock');
const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const API_TOLERANCE = MINUTE;
/** A web server may hold lines in a buffer for some minutes. */
const LOG_TOLERANCE = 10 * MINUTE;
const MAX_ZONE_GAP = 26 * HOUR;
const API_TIMEOUT = 5000;
const SET_CLOCK = 'timedatectl set-ntp true';

export async function checkClock(trials: readonly Trial[], patient: Patient): Promise<Finding[]> {
  const now = patient.clock.now().millis;
  const dated = [
    ...new Map(
      trials.flatMap((trial) => (trial.latestDate && trial.writtenAt ? [[trial.log, trial]] : [])),
    ).values(),
  ];
  const skews = dated.flatMap((trial) => skewOf(trial, now) ?? []);
  return [
    ...skews,
    ...(skews.length === 0 && dated.length > 0
      ? [ok(`the timestamps of ${counted(dated.length, 'log')} agree with the clock`)]
      : []),
    ...(await Promise.all(remoteApisOf(patient.config).map((api) => compareWith(api, patient)))),
  ];
}

/** A file's last line was written when the file last changed, however long ago that is. */
function skewOf({ log, definition, latestDate = 0, writtenAt = 0 }: Trial, now: number): Finding | undefined {
  if (writtenAt - now > LOG_TOLERANCE)
    return problem(
      `${log} was written ${spanText(writtenAt - now)} in the future`,
      `set this machine's clock: ${SET_CLOCK}`,
    );
  const gap = latestDate - writtenAt;
  // Such a source is meant to have old lines.
  const mayLag = definition.shared.use_time_machine || definition.shared.mode === 'cat';
  if (Math.abs(gap) <= LOG_TOLERANCE || (gap < 0 && mayLag)) return undefined;
  const fromHalfHour = Math.abs(gap - Math.round(gap / (HOUR / 2)) * (HOUR / 2));
  // No zone is that far off, and a copy of an old log looks the same.
  return (gap < -MAX_ZONE_GAP ? note : problem)(
    `the timestamps of ${log} are ${gapText(gap)} the clock, so lines read after a stop may count at the wrong time`,
    Math.abs(gap) <= MAX_ZONE_GAP && fromHalfHour < 2 * MINUTE
      ? `name the zone that the log is written in, such as "timezone: UTC", at ${definition.place}`
      : `set the clock of the machine that writes it, and this one's: ${SET_CLOCK}`,
  );
}

function remoteApisOf(config: Config): ApiLocation[] {
  const feeds = [...(config.remediation?.enabled ? [config.remediation] : []), ...config.scripts].flatMap(
    ({ api_url: url, insecure_skip_verify: skipsVerification, ca_cert_path, cert_path, key_path }) =>
      url ? { url, skipsVerification, ca_cert_path, cert_path, key_path } : [],
  );
  const own = config.crowdsec_service.enable ? remoteApiOf(config) : undefined;
  return [
    ...new Map([...feeds, ...(own ? [own] : [])].map((api) => [api.url.replace(/\/$/, ''), api])).values(),
  ];
}

async function compareWith(api: ApiLocation, { clock }: Patient): Promise<Finding> {
  const connection = new ApiConnection(api);
  const name = `the API at ${connection.address}`;
  const signal = AbortSignal.timeout(API_TIMEOUT);
  try {
    const { headers } = (await connection.open('health', { signal })).destroy();
    const gap = clock.now().millis - Date.parse(headers.date ?? '');
    if (Number.isNaN(gap)) return note(`${name} does not tell its time`);
    if (Math.abs(gap) <= API_TOLERANCE) return ok(`the clock agrees with that of ${name}`);
    return problem(
      `the clock is ${gapText(gap)} that of ${name}, so bans end at the wrong time`,
      `on both machines: ${SET_CLOCK}`,
    );
  } catch (error) {
    return findingsOf('blocking').problem(
      `cannot reach ${name}: ${signal.aborted ? `no answer in ${API_TIMEOUT / 1000} s` : describeError(error)}`,
      'start it, and check its address and any firewall between the two machines',
    );
  }
}

function gapText(millis: number): string {
  return `${spanText(Math.abs(millis))} ${millis > 0 ? 'ahead of' : 'behind'}`;
}

export function spanText(millis: number): string {
  const minutes = Math.round(millis / MINUTE);
  if (millis >= 2 * DAY) return counted(Math.round(millis / DAY), 'day');
  return minutes === 60 || minutes > 90
    ? counted(Math.round(minutes / 30) / 2, 'hour')
    : counted(minutes, 'minute');
}
