import { counted } from '../text/terminal.js';
import type { Invocation } from './invocation.js';
import { confirm } from './prompt.js';

interface Clients {
  delete(name: string): Promise<boolean>;
}

export async function deleteClients(
  invocation: Invocation,
  clients: Clients,
  noun: string,
  names: string[],
  ignoresMissing = false,
): Promise<void> {
  for (const name of names) {
    if (await clients.delete(name)) invocation.logger.info(`${noun} '${name}' deleted successfully`);
    else if (!ignoresMissing) invocation.fail(`there is no ${noun} "${name}"`);
  }
}

export async function pruneClients(
  invocation: Invocation,
  clients: Clients,
  noun: string,
  idle: { name: string }[],
  force = false,
): Promise<void> {
  const names = idle.map(({ name }) => name);
  if (names.length === 0) return invocation.logger.info(`no ${noun}s to prune`);
  invocation.logger.warn(`to be deleted: ${names.join(', ')}`);
  if (!force) await confirm(`Delete ${counted(names.length, noun)}?`);
  await deleteClients(invocation, clients, noun, names, true);
}
