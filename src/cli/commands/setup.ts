import { existsSync, statSync } from 'node:fs';
import type { Command } from 'commander';
import { acquisitionFilesOf, acquisitionText } from '../../setup/acquisition-files.js';
import { yamlOf } from '../../setup/datasource.js';
import { withoutRepeats } from '../../setup/detection.js';
import { stamped } from '../../setup/generated-file.js';
import { checkSources, type PlanEntry, parsePlan, planJson } from '../../setup/plan.js';
import { counted } from '../../text/terminal.js';
import { replaceFile } from '../../text/text-file.js';
import { UserError } from '../../text/user-error.js';
import { requireOwnConfig } from '../credentials-file.js';
import { filled, names, network } from '../flag-values.js';
import { type ChangeFlags, withFetchFlags } from '../hub/changes.js';
import { action, type Invocation } from '../invocation.js';
import {
  type DetectionFlags,
  detectServices,
  readRules,
  readSetupFile,
  withDetectionFlags,
} from '../setup/detection-flags.js';
import type { GuidedFlags } from '../setup/guided.js';
import { installHubItems } from '../setup/hub-install.js';

interface WritingFlags {
  force?: boolean;
  dryRun?: boolean;
}

export function define(command: Command): void {
  const guided = (preset: Partial<GuidedFlags>): ReturnType<typeof action> =>
    action(async (invocation, flags: GuidedFlags) =>
      (await import('../setup/guided.js')).guidedSetup(
        invocation,
        { ...flags, ...preset },
        command.optsWithGlobals().config,
      ),
    );
  const interactive = withGuidedFlags(command.command('interactive', { isDefault: true }))
    .description('Find the services, ask, and write the configuration (the default)')
    .action(guided({}));
  withGuidedFlags(command.command('unattended'))
    .description('The same as --yes')
    .action(guided({ yes: true }));
  withDetectionFlags(command.command('detect'))
    .description('Print a plan for the services of this machine')
    .option('--yaml', 'print YAML instead of JSON')
    .option('--list-supported-services', 'print the names of all the services that it looks for')
    .action(action(printPlan));
  withFetchFlags(command.command('install-hub <plan>'))
    .description("Install a plan's hub items; - reads the plan from standard input")
    .action(
      action(async (invocation, flags: ChangeFlags, input: string) =>
        installHubItems(invocation, flags, await readSetupFile(input, parsePlan)),
      ),
    );
  command
    .command('datasources <plan>')
    .description("Print a plan's sources")
    .option('--to-dir <folder>', 'write a file for each service there instead', filled)
    .option('--force', 'replace files that were edited too')
    .action(action(datasources));
  command
    .command('install-acquisition <plan>')
    .description("Write a plan's sources to the configuration's acquis.d")
    .option('--acquis-dir <folder>', 'write them there instead', filled)
    .option('--force', 'replace files that were edited too')
    .option('--dry-run', 'only say what would be written')
    .action(action(installAcquisition));
  command.command('validate <plan>').description('Check a plan and its sources').action(action(validate));
  command.addHelpText('after', () => {
    const options = interactive
      .helpInformation()
      .split('\n\n')
      .find((part) => part.startsWith('Options:'));
    return `\n${options?.replace(':', ' of plain "weir setup":')}`;
  });
}

function withGuidedFlags(command: Command): Command {
  const networks = (text: string, earlier?: string[]): string[] => names(text, earlier).map(network);
  return withDetectionFlags(
    command
      .option('-y, --yes', 'answer every question with yes')
      .option('--dry-run', 'only show what would be done')
      .option('--allow <address>', 'never ban this address or range', networks)
      .option('--no-allow-ssh', 'do not allowlist the address of this ssh connection')
      .option('--no-nftables', 'do not block with nftables')
      .option('--no-service', 'do not install the systemd unit'),
  );
}

async function printPlan(
  invocation: Invocation,
  flags: DetectionFlags & { yaml?: boolean; listSupportedServices?: boolean },
): Promise<void> {
  const { print } = invocation;
  if (flags.listSupportedServices) {
    for (const { service } of await readRules(flags)) print.text(service);
    return;
  }
  const plan = planJson(withoutRepeats(await detectServices(invocation, flags)));
  if (flags.yaml) print.text(yamlOf(plan).trimEnd());
  else print.json(plan);
}

async function readPlan(input: string): Promise<PlanEntry[]> {
  const entries = await readSetupFile(input, parsePlan);
  await checkSources(entries);
  return entries;
}

async function validate({ logger }: Invocation, _: object, input: string): Promise<void> {
  logger.info(`the plan is valid: ${counted((await readPlan(input)).length, 'service')}`);
}

async function datasources(
  invocation: Invocation,
  flags: WritingFlags & { toDir?: string },
  input: string,
): Promise<void> {
  const { toDir: folder } = flags;
  if (!folder) return invocation.print.text(stamped(acquisitionText(await readPlan(input))).slice(0, -1));
  const stats = existsSync(folder) ? statSync(folder) : undefined;
  if (!stats?.isDirectory())
    throw new UserError(stats ? `${folder} is not a directory` : `directory ${folder} does not exist`);
  writeSources(invocation, await readPlan(input), folder, flags);
}

async function installAcquisition(
  invocation: Invocation,
  flags: WritingFlags & { acquisDir?: string },
  input: string,
): Promise<void> {
  if (!flags.acquisDir)
    requireOwnConfig(invocation.config, 'run "weir setup" first, or name one with --acquis-dir');
  writeSources(
    invocation,
    await readPlan(input),
    flags.acquisDir ?? invocation.config.paths.acquisitionFolder,
    flags,
  );
}

function writeSources(
  { logger }: Invocation,
  entries: PlanEntry[],
  folder: string,
  { force, dryRun }: WritingFlags,
): void {
  for (const { path, content, state } of acquisitionFilesOf(entries, folder)) {
    if (state === 'unchanged') logger.info(`${path} is up to date`);
    else if (state === 'edited' && !force)
      logger.warn(`${path} is not as setup wrote it, so it stays; --force replaces it`);
    else {
      if (!dryRun) replaceFile(path, content);
      logger.info(`${dryRun ? 'would write' : 'wrote'} ${path}`);
    }
  }
}
