import type { Config } from '../../config/config.js';
import { remoteApiOf } from '../../config/credentials.js';
import { Ranking } from '../../remediation/ranking.js';
import type { Store } from '../../store/store.js';
import type { Logger } from '../../text/logger.js';
import type { Clock } from '../../time/clock.js';
import { countryDatabaseOf } from '../country-database.js';
import { localArchive, remoteArchive } from './archives.js';
import type { DossierParts } from './dossier.js';

/** With the weights and the countries of this machine's HAProxy agent. */
export async function dossierPartsFor(
  config: Config,
  { store, weir, clock, logger }: { store: Store; weir: string; clock: Clock; logger: Logger },
): Promise<DossierParts> {
  const { remediation, paths } = config;
  const remote = remoteApiOf(config);
  const countries = countryDatabaseOf(remediation, paths.dataFolder);
  return {
    archive: remote
      ? remoteArchive(new (await import('../../api/client.js')).ApiClient(remote))
      : localArchive(store),
    records: store.ownRecords,
    ranking: new Ranking(remediation),
    countryOf: countries
      ? (await import('../../remediation/countries.js')).countriesIn(countries, clock, logger)
      : undefined,
    weir,
    clock,
  };
}
