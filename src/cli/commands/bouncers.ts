import type { Command } from 'commander';
import { timeText } from '../../api/shapes.js';
import { type Bouncer, CLIENT_NAME, hashKey, newSecret, programOf } from '../../model/clients.js';
import { UserError } from '../../text/user-error.js';
import { millis } from '../flag-values.js';
import { action, type Invocation } from '../invocation.js';
import { ownApiStore } from '../own-api.js';
import { deleteClients, pruneClients } from '../pruning.js';

const HOUR_MILLIS = 3_600_000;

export function define(command: Command): void {
  command.command('list').description('List bouncers').action(action(list));
  command.command('inspect <name>').description('Show one bouncer').action(action(inspect));
  command
    .command('add <name>')
    .description('Add a bouncer, and print its key')
    .option('-k, --key <key>', 'use this key')
    .action(action(add));
  command
    .command('delete <name...>')
    .alias('remove')
    .description('Delete bouncers; their keys stop working at once')
    .option('--ignore-missing', 'pass over names that do not exist')
    .action(action(remove));
  command
    .command('prune')
    .description('Delete the bouncers that have stopped pulling')
    .option('-d, --duration <duration>', 'for how long (default: 60m)', millis)
    .option('--force', 'do not ask')
    .action(action(prune));
}

function bouncerJson(bouncer: Bouncer): Record<string, string | boolean | string[] | null | undefined> {
  const { name, report, lastPull } = bouncer;
  return {
    created_at: new Date(bouncer.createdAt).toISOString(),
    updated_at: new Date(bouncer.updatedAt).toISOString(),
    name,
    revoked: false,
    ip_address: bouncer.address,
    ...programOf(bouncer),
    last_pull: lastPull ? new Date(lastPull).toISOString() : null,
    auth_type: authTypeOf(bouncer),
    os: report.os ?? '?',
    auto_created: false,
    featureflags: report.featureFlags?.length ? report.featureFlags : undefined,
  };
}

function authTypeOf({ keyHash }: Bouncer): string {
  return keyHash ? 'api-key' : 'tls';
}

async function list(invocation: Invocation): Promise<void> {
  const rows = await (await ownApiStore(invocation)).bouncers.list();
  const name = (bouncer: Bouncer): string => bouncer.name;
  const ip = ({ address }: Bouncer): string => address;
  const lastPull = (bouncer: Bouncer): string => (bouncer.lastPull ? timeText(bouncer.lastPull) : '');
  const type = (bouncer: Bouncer): string => programOf(bouncer).type;
  const version = (bouncer: Bouncer): string => programOf(bouncer).version;
  invocation.print.list({
    rows,
    json: rows.map(bouncerJson),
    raw: { name, ip, revoked: () => 'validated', last_pull: lastPull, type, version, auth_type: authTypeOf },
    human: {
      Name: name,
      Address: ip,
      'Last pull': lastPull,
      Type: type,
      Version: version,
      Authentication: authTypeOf,
    },
    none: 'No bouncers',
  });
}

async function inspect(invocation: Invocation, _: object, name: string): Promise<void> {
  const bouncer = (await (await ownApiStore(invocation)).bouncers.list()).find(
    (candidate) => candidate.name === name,
  );
  if (!bouncer) throw new UserError(`there is no bouncer "${name}"`);
  const { print } = invocation;
  const json = bouncerJson(bouncer);
  if (print.format === 'json') return print.json(json);
  print.fields({ ...json, featureflags: bouncer.report.featureFlags?.join(', ') });
  for (const { origin, name: figure, value, unit } of bouncer.report.usage ?? [])
    print.fields({ [`${figure}${origin && ` (${origin})`}`]: `${value} ${unit}` });
}

async function add(
  invocation: Invocation,
  { key = newSecret() }: { key?: string },
  name: string,
): Promise<void> {
  if (!CLIENT_NAME.test(name)) throw new UserError('a name has 1 to 255 printable characters');
  if (!/^[!-~](?:[ -~]*[!-~])?$/.test(key))
    throw new UserError('a key goes in an HTTP header, so it must be printable ASCII');
  await (await ownApiStore(invocation)).bouncers.add(name, hashKey(key));
  const { print } = invocation;
  if (print.format === 'raw') process.stdout.write(key);
  else if (print.format === 'json') print.json(key);
  else print.text(`API key for '${name}':\n\n   ${key}\n\nKeep it: Weir stores only its hash.`);
}

async function remove(
  invocation: Invocation,
  { ignoreMissing }: { ignoreMissing?: boolean },
  names: string[],
): Promise<void> {
  await deleteClients(invocation, (await ownApiStore(invocation)).bouncers, 'bouncer', names, ignoreMissing);
}

async function prune(
  invocation: Invocation,
  { duration = HOUR_MILLIS, force }: { duration?: number; force?: boolean },
): Promise<void> {
  const { bouncers } = await ownApiStore(invocation);
  const idle = (await bouncers.list()).filter(
    ({ lastPull, createdAt }) => (lastPull ?? createdAt) < invocation.now - duration,
  );
  await pruneClients(invocation, bouncers, 'bouncer', idle, force);
}
