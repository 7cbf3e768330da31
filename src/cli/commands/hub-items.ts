import type { Command } from 'commander';
import type { HubItem, ItemType } from '../../hub/types.js';
import type { Sample } from '../../metrics/samples.js';
import { describeError, UserError } from '../../text/user-error.js';
import {
  type ChangeFlags,
  fromOption,
  hubFor,
  type OriginFlags,
  runChange,
  withFetchFlags,
  withPlanFlags,
} from '../hub/changes.js';
import { printCounters, printDetails, printDiffs } from '../hub/inspection.js';
import { printItems } from '../hub/listing.js';
import { action, type Invocation } from '../invocation.js';

interface Flags extends ChangeFlags {
  all?: boolean;
  ignore?: boolean;
}

interface InspectFlags extends OriginFlags {
  diff?: boolean;
  rev?: boolean;
  metrics: boolean;
  url?: string;
}

type Handler<F> = (invocation: Invocation, type: ItemType, flags: F, names: string[]) => Promise<void>;

/** For each of the seven commands that are named after a type of item. */
export function define(command: Command): void {
  const type = command.name() as ItemType;
  const run = <F>(handler: Handler<F>): ReturnType<typeof action> =>
    action((invocation, flags: F, names: string[]) => handler(invocation, type, flags, names));
  withFetchFlags(command.command('install <name...>'))
    .description(`Download and enable ${type}, with all that they need`)
    .option('-d, --download-only', 'do not enable them')
    .option('--ignore', 'pass over names that the hub does not have')
    .action(run(install));
  withPlanFlags(command.command('remove [name...]').alias('delete'))
    .description(`Disable ${type}`)
    .option('--all', 'all of them')
    .option('--purge', 'delete the downloads too')
    .option('--force', 'even if they are edited, or a collection needs them')
    .action(run(remove));
  withFetchFlags(command.command('upgrade [name...]'))
    .description(`Bring ${type} to the latest version of the index`)
    .option('-a, --all', 'all that are installed')
    .action(run(upgrade));
  command
    .command('list [name...]')
    .description(`List the installed ${type}, or the named ones`)
    .option('-a, --all', 'those that are not installed too')
    .addOption(fromOption())
    .action(run(list));
  command
    .command('inspect <name...>')
    .description(`Show the state of ${type}`)
    .option('--diff', 'show how a tainted one differs from the latest version')
    .option('--rev', 'the same diff, reversed')
    .option('--no-metrics', "leave out the daemon's counters")
    .option('-u, --url <url>', "the daemon's metrics endpoint")
    .addOption(fromOption())
    .action(run(inspect));
}

function install(invocation: Invocation, type: ItemType, flags: Flags, names: string[]): Promise<void> {
  return runChange(invocation, flags, (hub, options) =>
    hub.install({ [type]: names }, { ...options, ignoreUnknown: flags.ignore }),
  );
}

function remove(invocation: Invocation, type: ItemType, flags: Flags, names: string[]): Promise<void> {
  requireNamesOrAll(type, flags, names);
  return runChange(invocation, flags, (hub, options) =>
    flags.all ? hub.removeAll(type, options) : hub.remove({ [type]: names }, options),
  );
}

function upgrade(invocation: Invocation, type: ItemType, flags: Flags, names: string[]): Promise<void> {
  requireNamesOrAll(type, flags, names);
  return runChange(invocation, flags, (hub, options) =>
    flags.all ? hub.upgradeAll(type, options) : hub.upgrade({ [type]: names }, options),
  );
}

function requireNamesOrAll(type: ItemType, { all = false }: Flags, names: string[]): void {
  if (all === names.length > 0) throw new UserError(`either name ${type}, or use --all`);
}

async function list(invocation: Invocation, type: ItemType, flags: Flags, names: string[]): Promise<void> {
  const hub = hubFor(invocation, flags);
  const items =
    names.length > 0
      ? await hub.inspect({ [type]: names })
      : (await hub.list()).filter((item) => item.type === type && (flags.all || item.installed));
  printItems(invocation.print, items, `No ${type} are installed from the hub or by hand`, type);
}

async function inspect(
  invocation: Invocation,
  type: ItemType,
  flags: InspectFlags,
  names: string[],
): Promise<void> {
  const hub = hubFor(invocation, flags);
  const items = await hub.inspect({ [type]: names });
  const { print } = invocation;
  if (flags.diff || flags.rev) {
    for (const item of items) await printDiffs(print, hub, item, flags.rev === true);
    return;
  }
  const samples =
    print.format === 'human' && flags.metrics ? await samplesFor(invocation, flags.url) : undefined;
  const all = samples ? await hub.list() : [];
  const membersOf = ({ name }: HubItem): HubItem[] =>
    type === 'collections' ? all.filter(({ belongsTo }) => belongsTo.includes(name)) : [];
  for (const [i, item] of items.entries()) {
    if (i > 0 && print.format !== 'json') print.text('---');
    printDetails(print, item);
    if (samples && item.installed) printCounters(print, [item, ...membersOf(item)], samples);
  }
}

/** A daemon that is not running is worth a word only if the user named its address. */
async function samplesFor(invocation: Invocation, url: string | undefined): Promise<Sample[] | undefined> {
  try {
    return await (await import('./metrics.js')).scrape(invocation, url);
  } catch (error) {
    invocation.logger[url ? 'warn' : 'debug'](describeError(error));
    return undefined;
  }
}
