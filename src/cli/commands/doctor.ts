import { accessSync, constants, existsSync } from 'node:fs';
import type { Command } from 'commander';
import type { Config } from '../../config/config.js';
import { diagnose, orFault } from '../../engine/doctor/diagnosis.js';
import { type Finding, findingsOf, type Patient } from '../../engine/doctor/finding.js';
import type { Bouncer } from '../../model/clients.js';
import { hasUnit } from '../../setup/service-unit.js';
import { isShared } from '../../store/location.js';
import { isStoreUpToDate } from '../../store/store.js';
import { counted } from '../../text/terminal.js';
import { describeError, errorCode, UserError } from '../../text/user-error.js';
import { isDaemonRunning } from '../daemon-presence.js';
import { action, type Invocation } from '../invocation.js';
import { isOwnApiUp, ownApiUrl } from '../own-api.js';
import { ownCommand } from '../own-command.js';
import type { Printer } from '../printer.js';
import { scrape } from './metrics.js';

const daemon = findingsOf('daemon');
const INDENT = ' '.repeat('problem  '.length);

interface DoctorFlags {
  requireDaemon?: boolean;
}

export function define(command: Command): void {
  command
    .option('--require-daemon', 'count it as a problem if the daemon is not running')
    .addHelpText(
      'after',
      '\nIt changes nothing. The exit status is 1 if it finds a problem, and 0 otherwise.',
    )
    .action(action(doctor));
}

async function doctor(invocation: Invocation, flags: DoctorFlags): Promise<void> {
  const findings = await orFault(async () => {
    const { config, clock } = invocation;
    checkAccess(config);
    const isRunning = await isDaemonRunning(config);
    const metrics = isRunning ? await scrape(invocation).catch(() => []) : [];
    const patient = { config, clock, isRunning, metrics, weir: ownCommand(config.paths.configFile) };
    return [await checkDaemon(patient, flags), ...(await diagnose(patient, () => readBouncers(invocation)))];
  });
  const problems = findings.filter(({ level }) => level === 'problem').length;
  if (problems > 0) process.exitCode = 1;
  const { print } = invocation;
  if (print.format === 'human') return describe(findings, problems, print);
  if (print.format === 'json') return print.json({ healthy: problems === 0, findings });
  const columns = (['level', 'check', 'message', 'cure'] as const).map((key) => [
    key,
    (finding: Finding) => finding[key],
  ]);
  print.csv(findings, Object.fromEntries(columns));
}

/** Behind a closed folder, a running daemon and its bouncers would look like none. */
function checkAccess({ paths }: Config): void {
  try {
    accessSync(paths.database, constants.R_OK | constants.W_OK);
  } catch (error) {
    if (errorCode(error) !== 'ENOENT')
      throw new UserError(
        `cannot open ${paths.database}: ${describeError(error)}; run the doctor as the daemon's user`,
      );
  }
}

async function checkDaemon(
  { config, isRunning, weir }: Patient,
  { requireDaemon }: DoctorFlags,
): Promise<Finding> {
  if (isRunning) return daemon.ok('the daemon is running');
  if (config.api.server.enable && (await isOwnApiUp(config)))
    return daemon.problem(
      `the daemon reads no logs, and something else listens at ${ownApiUrl(config)}`,
      `stop that program, which may be CrowdSec, or change api.server.listen_uri in ${config.paths.configFile}`,
    );
  const start = hasUnit(config.paths.configFile) ? 'systemctl enable --now weir' : `${weir} run`;
  return daemon[requireDaemon ? 'problem' : 'note'](
    'the daemon is not running, so no attack is noticed',
    start,
  );
}

async function readBouncers(invocation: Invocation): Promise<Bouncer[]> {
  const { config } = invocation;
  if (!config.api.server.enable) return [];
  // Opening the store would create it.
  if (!(isShared(config) ? await isStoreUpToDate(config) : existsSync(config.paths.database))) return [];
  return (await invocation.store()).bouncers.list();
}

/** The problems come last, where the eye rests. */
function describe(findings: readonly Finding[], problems: number, print: Printer): void {
  for (const level of ['ok', 'note', 'problem']) {
    for (const { message, cure } of findings.filter((finding) => finding.level === level)) {
      const text = cure ? `${message}\n-> ${cure}` : message;
      print.text(level.padEnd(INDENT.length) + text.replaceAll('\n', `\n${INDENT}`));
    }
  }
  const isStopped = findings.some(({ check, level }) => check === 'daemon' && level === 'note');
  print.text(
    `\n${problems > 0 ? counted(problems, 'problem') : 'No problems'}${isStopped ? `, ${problems > 0 ? 'and' : 'but'} the daemon is not running` : ''}.`,
  );
}
