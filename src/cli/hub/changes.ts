import { type Command, Option } from 'commander';
import { hubOf } from '../../engine/hub/hub.js';
import { keyOf } from '../../hub/selection.js';
import {
  type Hub,
  type InstallOptions,
  ITEM_TYPES,
  type Outcome,
  type RemoveOptions,
  type Step,
} from '../../hub/types.js';
import { counted, printable } from '../../text/terminal.js';
import { UserError } from '../../text/user-error.js';
import { signalReload } from '../daemon-signal.js';
import { filled } from '../flag-values.js';
import type { Invocation } from '../invocation.js';
import type { Printer } from '../printer.js';
import { canAsk, confirm } from '../prompt.js';

export interface OriginFlags {
  from?: string;
  dataFrom?: string;
}

export interface ChangeFlags extends OriginFlags, InstallOptions, RemoveOptions {
  interactive?: boolean;
}

export function hubFor(
  { config, clock, logger, hubBranch }: Invocation,
  { from, dataFrom }: OriginFlags = {},
): Hub {
  return hubOf(config, { from, dataFrom, branch: hubBranch, logger }, clock);
}

export function fromOption(): Option {
  return new Option('--from <folder>', 'use a checkout of the hub, and no network').argParser(filled);
}

export function withPlanFlags(command: Command): Command {
  return command
    .option('--dry-run', 'only show what would be done')
    .addOption(new Option('-i, --interactive', 'show the plan, and ask first').conflicts('dryRun'));
}

export function withFetchFlags(command: Command): Command {
  return withPlanFlags(command)
    .option('--force', 'overwrite edited items, and fetch data files again')
    .addOption(fromOption())
    .option(
      '--data-from <folder>',
      "take data files from there (default: with --from, that folder's data/)",
      filled,
    )
    .option('--allow-missing-data', 'go on without a data file that cannot be fetched');
}

/** Shows the plan, lets `change` carry it out, and tells a running daemon. */
export async function runChange(
  invocation: Invocation,
  flags: ChangeFlags,
  change: (hub: Hub, options: InstallOptions & RemoveOptions) => Promise<Outcome>,
): Promise<void> {
  if (flags.interactive && !canAsk()) throw new UserError('--interactive needs a terminal');
  const hub = hubFor(invocation, flags);
  const { print, logger, config } = invocation;
  const onPlan = async (steps: readonly Step[]): Promise<void> => {
    if (print.format === 'human') printPlan(print, steps);
    if (flags.interactive) await confirm(`Take ${counted(steps.length, 'step')}?`);
  };
  const { steps, dataFiles, missingData, changed } = await change(hub, { ...flags, onPlan });
  if (print.format === 'json')
    print.json({ steps, data_files: dataFiles, missing_data: missingData.map(({ path }) => path) });
  else if (print.format === 'raw')
    for (const step of steps) print.text(printable(`${step.action} ${keyOf(step)}`));
  else if (steps.length + dataFiles.length === 0) print.text('Nothing to install or remove.');
  if (flags.dryRun) logger.info('dry run: nothing was changed');
  if (dataFiles.length > 0)
    logger.info(`wrote ${counted(dataFiles.length, 'data file')} to ${config.paths.dataFolder}`);
  if (missingData.length > 0)
    logger.warn(
      `${counted(missingData.length, 'data file')} missing: rules take such a file for empty until you supply it, or "weir hub upgrade" fetches it`,
    );
  if (!changed) return;
  logger.info(
    signalReload(config)
      ? 'done; the daemon is reloading'
      : 'done; if a daemon runs, reload it with "systemctl reload weir" or SIGHUP',
  );
}

function printPlan(print: Printer, steps: readonly Step[]): void {
  const describe = ({ name, version, replaces }: Step): string =>
    version ? `${name} (${replaces ? `${replaces} -> ` : ''}${version})` : name;
  print.text('Action plan:');
  for (const action of ['download', 'enable', 'disable', 'purge'] as const) {
    const lines = ITEM_TYPES.flatMap((type) => {
      const alike = steps.filter((step) => step.action === action && step.type === type);
      return alike.length > 0 ? printable(`  ${type}: ${alike.map(describe).sort().join(', ')}`) : [];
    });
    if (lines.length > 0) print.text([action, ...lines].join('\n'));
  }
}
