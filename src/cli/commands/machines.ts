import { randomUUID } from 'node:crypto';
import type { Command } from 'commander';
import { hashPassword } from '../../api/access/passwords.js';
import { timeText } from '../../api/shapes.js';
import { CLIENT_NAME, type Machine, newSecret, programOf } from '../../model/clients.js';
import { UserError } from '../../text/user-error.js';
import { apiUrlOf, credentialsTarget, writeCredentials } from '../credentials-file.js';
import { millis } from '../flag-values.js';
import { action, type Invocation } from '../invocation.js';
import { ownApiStore, ownApiUrl } from '../own-api.js';
import { ask, canAsk } from '../prompt.js';
import { deleteClients, pruneClients } from '../pruning.js';

const TEN_MINUTES = 600_000;

interface AddFlags {
  auto?: boolean;
  password?: string;
  interactive?: boolean;
  file?: string;
  url?: string;
  force?: boolean;
}

export function define(command: Command): void {
  command.command('list').description('List machines').action(action(list));
  command.command('inspect <name>').description('Show one machine').action(action(inspect));
  command
    .command('add [name]')
    .description('Add a validated machine, and write its credentials')
    .option('-a, --auto', 'make up the password, and the name if none is given')
    .option('-p, --password <password>', 'use this password')
    .option('-i, --interactive', 'ask for the password')
    .option('-f, --file <file>', 'where to write the credentials; - prints them')
    .option('-u, --url <url>', "the API's address, as the machine reaches it")
    .option('--force', 'replace the machine and the credentials file if they exist')
    .action(action(add));
  command
    .command('validate <name>')
    .description('Let in a machine that has registered')
    .action(action(validate));
  command
    .command('delete <name...>')
    .alias('remove')
    .description('Delete machines; their tokens stop working at once')
    .option('--ignore-missing', 'pass over names that do not exist')
    .action(action(remove));
  command
    .command('prune')
    .description('Delete the machines that are silent or were never validated')
    .option('-d, --duration <duration>', 'silent for how long (default: 10m)', millis)
    .option('--not-validated-only', 'keep all validated machines')
    .option('--force', 'do not ask')
    .action(action(prune));
}

function authTypeOf({ passwordHash }: Machine): string {
  return passwordHash ? 'password' : 'tls';
}

function machineJson(machine: Machine): Record<string, unknown> {
  const exact = (time: number | undefined): string | undefined =>
    time ? new Date(time).toISOString() : undefined;
  const { report } = machine;
  return {
    created_at: exact(machine.createdAt),
    updated_at: exact(machine.updatedAt),
    last_push: exact(machine.lastPush),
    last_heartbeat: exact(machine.lastHeartbeat),
    machineId: machine.name,
    ipAddress: machine.address || undefined,
    version: programOf(machine).version || undefined,
    isValidated: machine.isValidated || undefined,
    auth_type: authTypeOf(machine),
    os: report.os ?? '?',
    featureflags: report.featureFlags?.length ? report.featureFlags : undefined,
    datasources: report.datasources,
  };
}

async function list(invocation: Invocation): Promise<void> {
  const rows = await (await ownApiStore(invocation)).machines.list();
  const raw = {
    machine_id: ({ name }: Machine): string => name,
    ip_address: ({ address }: Machine): string => address,
    updated_at: ({ updatedAt }: Machine): string => timeText(updatedAt),
    validated: ({ isValidated }: Machine): boolean => isValidated,
    version: (machine: Machine): string => programOf(machine).version,
    auth_type: authTypeOf,
    last_heartbeat: ({ lastHeartbeat }: Machine): string => (lastHeartbeat ? timeText(lastHeartbeat) : '-'),
    os: ({ report }: Machine): string => report.os ?? '?',
  };
  invocation.print.list({
    rows,
    json: rows.map(machineJson),
    raw,
    human: {
      Name: raw.machine_id,
      Address: raw.ip_address,
      Status: ({ isValidated }) => (isValidated ? 'validated' : 'pending'),
      Version: raw.version,
      OS: raw.os,
      Authentication: authTypeOf,
      'Last heartbeat': raw.last_heartbeat,
    },
    none: 'No machines',
  });
}

async function inspect(invocation: Invocation, _: object, name: string): Promise<void> {
  const machine = (await (await ownApiStore(invocation)).machines.list()).find(
    (candidate) => candidate.name === name,
  );
  if (!machine) throw new UserError(`there is no machine "${name}"`);
  const { print } = invocation;
  if (print.format === 'json') return print.json(machineJson(machine));
  const texts = Object.entries(machineJson(machine)).map(([key, value]) => [
    key,
    typeof value === 'object' ? JSON.stringify(value) : value,
  ]);
  print.fields(Object.fromEntries(texts));
}

async function add(invocation: Invocation, flags: AddFlags, given: string | undefined): Promise<void> {
  const name = given ?? (flags.auto ? randomUUID().replaceAll('-', '') : '');
  if (!CLIENT_NAME.test(name))
    throw new UserError('give a name of 1 to 255 printable characters, or use --auto');
  const url = flags.url ? apiUrlOf(flags.url) : ownApiUrl(invocation.config);
  const target = credentialsTarget(invocation, flags.file, flags.force === true);
  const password =
    flags.password ??
    (flags.interactive && canAsk() ? await ask('Password: ', true) : flags.auto ? newSecret() : undefined);
  if (password === undefined)
    throw new UserError('give a password with --password or --interactive, or use --auto');
  const { machines } = await ownApiStore(invocation);
  if (
    !(await machines.add(
      { name, passwordHash: await hashPassword(password), isValidated: true },
      { replaces: flags.force },
    ))
  )
    throw new UserError(`the machine "${name}" exists already; give it a new password with --force`);
  invocation.logger.info(`Machine '${name}' successfully added to the local API`);
  writeCredentials(invocation, target, { url, login: name, password });
}

async function validate(invocation: Invocation, _: object, name: string): Promise<void> {
  if (!(await (await ownApiStore(invocation)).machines.validate(name)))
    throw new UserError(`there is no machine "${name}"`);
  invocation.logger.info(`machine '${name}' validated successfully`);
}

async function remove(
  invocation: Invocation,
  { ignoreMissing }: { ignoreMissing?: boolean },
  names: string[],
): Promise<void> {
  await deleteClients(invocation, (await ownApiStore(invocation)).machines, 'machine', names, ignoreMissing);
}

async function prune(
  invocation: Invocation,
  flags: { duration?: number; notValidatedOnly?: boolean; force?: boolean },
): Promise<void> {
  const { machines } = await ownApiStore(invocation);
  const since = flags.notValidatedOnly ? 0 : invocation.now - (flags.duration ?? TEN_MINUTES);
  const idle = (await machines.list()).filter(
    ({ isValidated, lastHeartbeat, updatedAt }) => !isValidated || (lastHeartbeat ?? updatedAt) < since,
  );
  await pruneClients(invocation, machines, 'machine', idle, flags.force);
}
