import { dirname } from 'node:path';
import type { Command } from 'commander';
import { crowdSecDatabasePath } from '../../migration/crowdsec-config.js';
import { migrateFrom } from '../../migration/migration.js';
import { KINDS, type Kind, type Tally } from '../../migration/progress.js';
import { nameOfStore } from '../../store/store.js';
import { counted } from '../../text/terminal.js';
import { filled } from '../flag-values.js';
import { action, type Invocation } from '../invocation.js';

const MAX_REPORTED_FAULTS = 50;

export function define(command: Command): void {
  command
    .requiredOption('--from <file>', "CrowdSec's config.yaml; its database is only read", filled)
    .action(action(migrate));
}

async function migrate(invocation: Invocation, { from }: { from: string }): Promise<void> {
  const { config, clock, logger } = invocation;
  const database = crowdSecDatabasePath(from);
  const store = await invocation.store();
  logger.info(`migrating ${database} to ${await nameOfStore(config)}`);
  let faults = 0;
  const report = await migrateFrom(database, {
    store,
    workFolder: dirname(config.paths.database),
    clock,
    onFault: (message) => (faults++ < MAX_REPORTED_FAULTS ? logger.error(message) : logger.debug(message)),
  });
  const kind = (name: Kind): string => name;
  const column =
    (key: keyof Tally) =>
    (name: Kind): number =>
      report[name][key];
  const [brought, known, left, faulty] = [
    column('brought'),
    column('known'),
    column('left'),
    column('faulty'),
  ];
  invocation.print.list({
    rows: KINDS,
    json: report,
    raw: { kind, brought, known, left, faulty },
    human: {
      Kind: kind,
      'Brought over': brought,
      'Already there': known,
      'Left behind': left,
      Faulty: faulty,
    },
    none: '',
  });
  if (faults > 0) invocation.fail(`skipped ${counted(faults, 'faulty row')}; the rest was brought over`);
}
