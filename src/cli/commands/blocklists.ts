import type { Command } from 'commander';
import { timeText } from '../../api/shapes.js';
import { nameOfLocation } from '../../blocklists/download.js';
import { readStates } from '../../blocklists/list-state.js';
import { dropListsBut, refreshLists } from '../../blocklists/subscriptions.js';
import { remoteApiOf } from '../../config/credentials.js';
import { centralFeedFor } from '../../engine/central.js';
import type { Store } from '../../store/store.js';
import { didYouMean } from '../../text/spelling.js';
import { UserError } from '../../text/user-error.js';
import { action, type Invocation } from '../invocation.js';
import type { Columns } from '../printer.js';

interface ListJson {
  name: string;
  source: string;
  entries: number;
  decisions: number;
  checked_at: string | undefined;
  changed_at: string | undefined;
  fault: string | undefined;
}

export function define(command: Command): void {
  command.command('list').description('Show each list, and how its last check went').action(action(list));
  command
    .command('refresh')
    .description('Check lists now, whether or not the daemon runs')
    .argument('[name...]', 'only these; without a name, all of them and the central API')
    .option('--force', 'download even if unchanged, and believe a list that has shrunk')
    .action(action(refresh));
}

function ownStore(invocation: Invocation): Promise<Store> {
  if (remoteApiOf(invocation.config))
    throw new UserError("blocklists are with another machine's API; run this command there");
  return invocation.store();
}

async function list(invocation: Invocation): Promise<void> {
  const store = await ownStore(invocation);
  const states = await readStates(store);
  const active = (await store.decisions.countActive()).filter(({ origin }) => origin === 'lists');
  const sources = new Map([
    ...[...states].flatMap(([name, { isCentral }]) => (isCentral ? [[name, 'central API'] as const] : [])),
    ...invocation.config.blocklists.map((settings) => [settings.name, nameOfLocation(settings)] as const),
  ]);
  const rows = [...sources].map(([name, source]): ListJson => {
    const { entries = 0, checkedAt, changedAt, fault } = states.get(name) ?? {};
    const decisions = active.reduce((sum, { scenario, count }) => sum + (scenario === name ? count : 0), 0);
    const [checked, changed] = [checkedAt, changedAt].map((time) => (time ? timeText(time) : undefined));
    return { name, source, entries, decisions, checked_at: checked, changed_at: changed, fault };
  });
  const keys = ['name', 'source', 'entries', 'decisions', 'checked_at', 'changed_at', 'fault'] as const;
  const columns = (titles: readonly string[]): Columns<ListJson> =>
    Object.fromEntries(keys.map((key, i) => [titles[i], (row: ListJson) => row[key]]));
  invocation.print.list({
    rows,
    json: rows,
    raw: columns(keys),
    human: columns(['Name', 'Source', 'Entries', 'Decisions', 'Checked', 'Changed', 'Fault']),
    none: 'No blocklists',
  });
}

async function refresh(
  invocation: Invocation,
  { force }: { force?: boolean },
  names: string[],
): Promise<void> {
  const { config, clock, logger } = invocation;
  const known = config.blocklists.map(({ name }) => name);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new UserError(
      `there is no blocklist "${unknown}" in the configuration${didYouMean(unknown, known)}`,
    );
  const parts = { store: await ownStore(invocation), clock, logger, signal: new AbortController().signal };
  const urgency = force ? 'forced' : 'now';
  const isAll = names.length === 0;
  if (isAll) await dropListsBut(parts, config.blocklists);
  const chosen = config.blocklists.filter(({ name }) => isAll || names.includes(name));
  const outcomes = [await refreshLists(parts, chosen, urgency)];
  if (isAll && config.api.server.online_client?.credentials_path)
    outcomes.push((await centralFeedFor(config, parts)?.refresh(urgency)) ?? false);
  else if (chosen.length === 0) logger.info('no blocklists are configured');
  if (outcomes.includes(false)) invocation.fail('not everything could be refreshed');
}
