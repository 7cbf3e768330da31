import { CrowdSecDatabase } from '../store/crowdsec-database.js';
import type { Store } from '../store/store.js';
import type { Clock } from '../time/clock.js';
import { bringAlerts } from './alerts.js';
import { bringAllowlists } from './allowlists.js';
import { bringBouncers, bringMachines } from './clients.js';
import { Progress, type Report } from './progress.js';

export interface MigrationParts {
  store: Store;
  /** Has room for a copy of CrowdSec's database. */
  workFolder: string;
  clock: Clock;
  onFault(message: string): void;
}

/** Brings over what no earlier run has. It can be interrupted at any point and run again. */
export async function migrateFrom(
  database: string,
  { store, workFolder, clock, onFault }: MigrationParts,
): Promise<Report> {
  const source = await CrowdSecDatabase.open(database, workFolder);
  try {
    const progress = await Progress.begin(source, store, clock.now().millis, onFault);
    // Allowlists first, so that no address on them is banned even for a moment. Keys last, so that a
    // bouncer which is already asking never gets half of the bans as its whole list.
    for (const bring of [bringAllowlists, bringAlerts, bringMachines, bringBouncers]) await bring(progress);
    return progress.report;
  } finally {
    source.close();
  }
}
