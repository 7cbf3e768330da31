import type { Command } from 'commander';
import { type AllowlistJson, NEVER } from '../../api/shapes.js';
import { CLIENT_NAME } from '../../model/clients.js';
import { parseNetwork } from '../../net/network.js';
import type { NewAllowlistItem } from '../../store/allowlists.js';
import { counted } from '../../text/terminal.js';
import { UserError } from '../../text/user-error.js';
import { Duration } from '../../time/duration.js';
import { writeInBatches } from '../batches.js';
import { nameOfInput } from '../input.js';
import { action, type Invocation } from '../invocation.js';
import { openLedger } from '../ledger.js';
import { ownApiStore } from '../own-api.js';
import { readProtection } from '../protection.js';
import { type FileRecord, readRecords } from '../records-file.js';

const ITEMS_PER_BATCH = 5000;

type Item = AllowlistJson['items'][number];

export function define(command: Command): void {
  command
    .command('create <name>')
    .description('Create an allowlist')
    .option('-d, --description <text>', 'what it is for', '')
    .action(action(create));
  command
    .command('add <name> <value...>')
    .description('Add addresses or ranges, and end the decisions on them')
    .option('-e, --expiration <duration>', 'for how long (default: for ever)')
    .option('-d, --comment <text>', 'why')
    .action(action(add));
  command
    .command('import <name>')
    .description('Add the entries of a CSV file with the columns value, expiration and comment')
    .requiredOption('-i, --input <file>', 'the file, or - for standard input')
    .action(action(importItems));
  command
    .command('remove <name> <value...>')
    .description('Remove addresses or ranges')
    .action(action(removeItems));
  command.command('delete <name>').description('Delete an allowlist').action(action(remove));
  command.command('list').description('List allowlists').action(action(list));
  command.command('inspect <name>').description('Show the entries of an allowlist').action(action(inspect));
  command
    .command('check <value...>')
    .description('Say whether addresses or ranges are allowlisted')
    .action(action(check));
}

async function create(
  invocation: Invocation,
  { description }: { description: string },
  name: string,
): Promise<void> {
  if (!CLIENT_NAME.test(name)) throw new UserError('a name has 1 to 255 printable characters');
  await (await ownApiStore(invocation)).allowlists.create(name, description);
  invocation.logger.info(`allowlist '${name}' created successfully`);
}

function add(
  invocation: Invocation,
  { expiration, comment }: { expiration?: string; comment?: string },
  name: string,
  values: string[],
): Promise<void> {
  return addRecords(
    invocation,
    name,
    values.map((value) => ({ place: name, fields: { value, expiration, comment } })),
  );
}

async function importItems(
  invocation: Invocation,
  { input }: { input: string },
  name: string,
): Promise<void> {
  const fields = ['value', 'expiration', 'comment'];
  const records = await readRecords(input, { fields, logger: invocation.logger });
  if (records.length === 0) throw new UserError(`no entries found in ${nameOfInput(input)}`);
  await addRecords(invocation, name, records);
}

/** A wrong entry is reported, and the others are added. */
async function addRecords(invocation: Invocation, name: string, records: FileRecord[]): Promise<void> {
  const items: NewAllowlistItem[] = [];
  for (const { place, fields, fault } of records) {
    const { value = '', expiration = '0s', comment = '' } = fields;
    const lifetime = Duration.parseWithDays(expiration)?.millis ?? -1;
    if (fault) invocation.fail(`${place}: ${fault}`);
    else if (!parseNetwork(value)) invocation.fail(`${place}: "${value}" is not an IP address or range`);
    else if (lifetime < 0) invocation.fail(`${place}: "${expiration}" is not a duration such as 4h or 7d`);
    else
      items.push({
        value,
        comment,
        expiresAt: lifetime > 0 ? Math.round(invocation.now + lifetime) : undefined,
      });
  }
  if (items.length === 0) return;
  const { allowlists } = await ownApiStore(invocation);
  let endedDecisions = 0;
  await writeInBatches(items, ITEMS_PER_BATCH, invocation.clock, async (batch) => {
    endedDecisions += (await allowlists.add(name, batch)).endedDecisions;
  });
  invocation.logger.info(
    `added ${counted(items.length, 'value')} to allowlist ${name}; ${counted(endedDecisions, 'decision')} ended`,
  );
}

async function removeItems(invocation: Invocation, _: object, name: string, values: string[]): Promise<void> {
  const removed = await (await ownApiStore(invocation)).allowlists.remove(name, values);
  invocation.logger.info(`removed ${counted(removed, 'value')} from allowlist ${name}`);
}

async function remove(invocation: Invocation, _: object, name: string): Promise<void> {
  await (await ownApiStore(invocation)).allowlists.delete(name);
  invocation.logger.info(`allowlist '${name}' deleted successfully`);
}

async function list(invocation: Invocation): Promise<void> {
  const rows = await (await openLedger(invocation)).allowlists();
  const raw = {
    name: ({ name }: AllowlistJson): string => name,
    description: ({ description }: AllowlistJson): string => description,
    created_at: (row: AllowlistJson): string => row.created_at,
    updated_at: (row: AllowlistJson): string => row.updated_at,
    console_managed: (row: AllowlistJson): boolean => row.console_managed === true,
    size: ({ items }: AllowlistJson): number => items.length,
  };
  const human = {
    Name: raw.name,
    Description: raw.description,
    Created: raw.created_at,
    Updated: raw.updated_at,
    Size: raw.size,
  };
  invocation.print.list({ rows, json: rows, raw, human, none: 'No allowlists' });
}

async function inspect(invocation: Invocation, _: object, name: string): Promise<void> {
  const found = (await (await openLedger(invocation)).allowlists()).find(
    (candidate) => candidate.name === name,
  );
  if (!found) throw new UserError(`there is no allowlist "${name}"`);
  const value = (item: Item): string => item.value;
  const comment = ({ description }: Item): string | undefined => description;
  const expiration = (item: Item): string => (item.expiration === NEVER ? 'never' : item.expiration);
  const created = (item: Item): string => item.created_at;
  invocation.print.list({
    rows: found.items,
    json: found,
    raw: {
      name: () => name,
      description: () => found.description,
      value,
      comment,
      expiration,
      created_at: created,
      console_managed: () => found.console_managed === true,
    },
    human: { Value: value, Comment: comment, Expiration: expiration, Added: created },
    none: `The allowlist ${name} is empty`,
  });
}

async function check(invocation: Invocation, _: object, values: string[]): Promise<void> {
  const protectionOf = await readProtection(await openLedger(invocation), invocation.now);
  for (const value of values) {
    const protection = protectionOf({ scope: 'Ip', value });
    if (!parseNetwork(value)) invocation.fail(`"${value}" is not an IP address or range`);
    else
      invocation.print.text(
        protection ? `${value} is allowlisted by item ${protection}` : `${value} is not allowlisted`,
      );
  }
}
