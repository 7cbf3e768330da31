import type { Command } from 'commander';
import { type Config, findConfigFile, loadConfig } from '../../config/config.js';
import { isAgentRunning } from '../../store/agent-lock.js';
import { copyStore } from '../../store/copy.js';
import { connectToStore, nameOfStore } from '../../store/store.js';
import { counted } from '../../text/terminal.js';
import { describeError, UserError } from '../../text/user-error.js';
import { action, type Invocation } from '../invocation.js';

interface CopyFlags {
  from?: string;
  to?: string;
  force?: boolean;
}

export function define(command: Command): void {
  command
    .command('copy')
    .description('Copy the store from one database to another, each named by a configuration file')
    .option('--from <config>', 'the one to read (default: that of -c)')
    .option('--to <config>', 'the one to write (default: that of -c)')
    .option('--force', 'replace all that the target has')
    .action(action(copy));
}

async function copy(invocation: Invocation, flags: CopyFlags): Promise<void> {
  const { lifetime, logger, print } = invocation;
  if (!flags.from && !flags.to)
    throw new UserError('name the other database with --to CONFIG or --from CONFIG');
  const configOf = (file: string | undefined): Config =>
    file ? loadConfig(findConfigFile(file)) : invocation.config;
  const [from, to] = [configOf(flags.from), configOf(flags.to)];
  const [sourceName, targetName] = [await nameOfStore(from), await nameOfStore(to)];
  if (sourceName === targetName) throw new UserError(`both configurations name ${sourceName}`);
  if (isAgentRunning(to.paths.database) && to.paths.database !== from.paths.database)
    throw new UserError(`a daemon is running on ${targetName}; stop it first`);
  if (isAgentRunning(from.paths.database))
    logger.warn('a daemon is running; what it stores from now on is not copied');
  const source = await connectToStore(from, { mustExist: true });
  lifetime.defer(() => source.destroy());
  const target = await connectToStore(to);
  lifetime.defer(() => target.destroy());
  const counts = await copyStore(source, target, flags.force === true).catch((error) => {
    throw new UserError(`nothing was copied to ${targetName}: ${describeError(error)}`);
  });
  if (print.format === 'json') return print.json(Object.fromEntries(counts));
  const summary = (['alert', 'decision', 'bouncer', 'machine', 'allowlist'] as const).map((noun) =>
    counted(counts.get(`${noun}s`) ?? 0, noun),
  );
  print.text(`Copied ${summary.join(', ')} from ${sourceName} to ${targetName}`);
}
