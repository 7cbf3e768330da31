import type { Command } from 'commander';
import { type HubItem, ITEM_TYPES } from '../../hub/types.js';
import {
  type ChangeFlags,
  fromOption,
  hubFor,
  type OriginFlags,
  runChange,
  withFetchFlags,
} from '../hub/changes.js';
import { hasStatus, printItems, printTree, statusOption } from '../hub/listing.js';
import { action, type Invocation } from '../invocation.js';

interface ListFlags extends OriginFlags {
  all?: boolean;
  full?: boolean;
  status?: string[];
}

export function define(command: Command): void {
  command
    .command('update')
    .description("Fetch the hub's index")
    .option('--with-content', 'with the items in it, so that installs need no further request')
    .addOption(fromOption())
    .action(action(update));
  withFetchFlags(command.command('upgrade'))
    .description('Upgrade all installed items, and refresh their data files')
    .action(
      action((invocation, flags: ChangeFlags) =>
        runChange(invocation, flags, (hub, options) => hub.upgradeAll(undefined, options)),
      ),
    );
  command
    .command('list')
    .description('List the installed items of all types')
    .option('-a, --all', 'those that are not installed too')
    .option('--full', 'a flat table instead of a tree of collections')
    .addOption(statusOption())
    .addOption(fromOption())
    .action(action(list));
  command
    .command('search <term...>')
    .description('Find the items with all terms in their name or description')
    .addOption(statusOption())
    .addOption(fromOption())
    .action(action(search));
  command.command('types').description('List the types of items').action(action(types));
  command.command('branch').description('Print the branch of the hub in use').action(action(branch));
}

async function update(invocation: Invocation, flags: OriginFlags & { withContent?: boolean }): Promise<void> {
  const { config, logger } = invocation;
  const hub = hubFor(invocation, flags);
  const changed = await hub.update(flags);
  logger.info(changed ? `wrote the index to ${config.paths.hubIndex}` : 'the index is up to date');
  if ((await hub.list()).some(({ status }) => status === 'outdated'))
    logger.info('some items have a newer version; "weir hub upgrade" installs it');
}

async function list(invocation: Invocation, flags: ListFlags): Promise<void> {
  const known = await hubFor(invocation, flags).list();
  const { all, full, status } = flags;
  const { print, logger } = invocation;
  const counts = ITEM_TYPES.map((type) => `${known.filter((item) => item.type === type).length} ${type}`);
  logger.info(`Loaded: ${counts.join(', ')}`);
  const items = known.filter((item) => (status ? hasStatus(item, status) : all || item.installed));
  if (print.format === 'human' && items.length > 0 && !(all || full || status)) printTree(print, items);
  else printItems(print, items, 'No items to display');
}

async function search(invocation: Invocation, flags: ListFlags, terms: string[]): Promise<void> {
  const matches = (item: HubItem): boolean =>
    terms.every((term) => `${item.name}\n${item.description}`.toLowerCase().includes(term.toLowerCase())) &&
    (!flags.status || hasStatus(item, flags.status));
  const items = await hubFor(invocation, flags).list();
  printItems(invocation.print, items.filter(matches), 'No item matches');
}

function types({ print }: Invocation): void {
  if (print.format === 'json') print.json(ITEM_TYPES);
  else for (const type of ITEM_TYPES) print.text(print.format === 'raw' ? type : `- ${type}`);
}

function branch(invocation: Invocation): void {
  const hub = hubFor(invocation);
  invocation.print[invocation.format === 'json' ? 'json' : 'text'](hub.branch);
}
