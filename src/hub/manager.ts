import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Config } from '../config/config.js';
import { shippedPath } from '../config/shipped.js';
import { UserError } from '../text/user-error.js';
import type { Clock } from '../time/clock.js';
import { attempt, rethrow } from '../yaml/documents.js';
import { Catalog } from './catalog.js';
import { markFresh } from './data-fetch.js';
import { freshIndex, type Index, storedIndex } from './index-file.js';
import { type InstallTerms, planInstall } from './install-plan.js';
import { withLock } from './lock.js';
import { fetchItem, folderOrigin, type Origin, remoteOrigin } from './origin.js';
import { type Plan, stepOf } from './plan.js';
import { describeMissing, Preparation, type PreparationTerms } from './preparation.js';
import { awaitWholeHub } from './recovery.js';
import { planRemoval } from './removal-plan.js';
import { keyOf, namesIn } from './selection.js';
import { applyEdits, type Edit } from './transaction.js';
import type {
  Hub,
  HubItem,
  HubLogger,
  HubOptions,
  IndexEntry,
  InstallOptions,
  ItemType,
  Outcome,
  RemoveOptions,
  Selection,
  UpgradeOptions,
} from './types.js';

export interface ManagerParts extends HubOptions {
  config: Config;
  clock: Clock;
  logger: HubLogger;
  /** Rejects if the rules would not load after these edits. Resolves to any further edits that they need. */
  vet(edits: Edit[]): Promise<Edit[]>;
}

export class HubManager implements Hub {
  readonly branch: string;
  private readonly origin: Origin;

  constructor(private readonly parts: ManagerParts) {
    const { cscli } = parts.config;
    this.branch = parts.branch || cscli.hub_branch || 'master';
    this.origin = parts.from
      ? folderOrigin(parts.from)
      : remoteOrigin(cscli.__hub_url_template__, this.branch);
  }

  async list(): Promise<HubItem[]> {
    return (await this.survey()).items;
  }

  async inspect(selection: Selection): Promise<HubItem[]> {
    return (await this.survey()).getAll(selection);
  }

  latest(item: IndexEntry): Promise<Uint8Array> {
    return fetchItem(this.origin, item);
  }

  update({ withContent = false } = {}): Promise<boolean> {
    return this.exclusively(async () => {
      const { edits } = await this.readIndex('fetch', withContent);
      if (edits.length > 0) applyEdits(edits, this.parts.config.paths.hubFolder);
      return edits.length > 0;
    });
  }

  install(selection: Selection, options: InstallOptions = {}): Promise<Outcome> {
    const { logger } = this.parts;
    const onUnknown = options.ignoreUnknown ? ({ message }: Error) => logger.warn(message) : rethrow;
    return this.change('install', options, (catalog) => {
      const named = namesIn(selection).flatMap((name) => attempt(() => catalog.get(name), onUnknown) ?? []);
      for (const item of named)
        if (item.local) logger.warn(`${keyOf(item)} is a local item, and is left as it is`);
      return planInstall(catalog, named, this.installTerms(options.downloadOnly ? 'none' : 'all', options));
    });
  }

  upgrade(selection: Selection, options: UpgradeOptions = {}): Promise<Outcome> {
    const terms = this.installTerms('new', options);
    return this.change('upgrade', options, (catalog) =>
      planInstall(catalog, catalog.getAll(selection), terms),
    );
  }

  upgradeAll(type?: ItemType, options: UpgradeOptions = {}): Promise<Outcome> {
    const isMeant = (item: HubItem): boolean => item.installed && item.type === (type ?? item.type);
    const terms = this.installTerms('new', options);
    return this.change('upgrade', options, (catalog) =>
      planInstall(catalog, catalog.items.filter(isMeant), terms),
    );
  }

  remove(selection: Selection, options: RemoveOptions = {}): Promise<Outcome> {
    return this.removal(options, !options.force, (catalog) => catalog.getAll(selection));
  }

  removeAll(type: ItemType, options: RemoveOptions = {}): Promise<Outcome> {
    return this.removal(options, false, ({ items }) =>
      items.filter((item) => item.type === type && item.downloaded),
    );
  }

  private removal(
    options: RemoveOptions,
    sparesMembers: boolean,
    pick: (catalog: Catalog) => HubItem[],
  ): Promise<Outcome> {
    const { force = false, purge = false } = options;
    const terms = { force, purge, sparesMembers, logger: this.parts.logger };
    return this.change('remove', options, (catalog) => planRemoval(catalog, pick(catalog), terms));
  }

  private installTerms(links: InstallTerms['links'], { force = false }: UpgradeOptions): InstallTerms {
    return { links, force, configFolder: this.parts.config.paths.configFolder, logger: this.parts.logger };
  }

  private async change(
    verb: 'install' | 'upgrade' | 'remove',
    options: UpgradeOptions,
    planFor: (catalog: Catalog) => Plan,
  ): Promise<Outcome> {
    const { config, from, logger, clock, vet } = this.parts;
    const work = async (): Promise<Outcome> => {
      const fetches =
        verb !== 'remove' && (from || (verb === 'install' && !existsSync(config.paths.hubIndex)));
      const index = await this.readIndex(fetches ? 'fetch' : 'stored');
      const plan = planFor(this.catalogOf(index.entries));
      const steps = plan.tasks.map(stepOf);
      if (steps.length > 0) await options.onPlan?.(steps);
      if (options.dryRun) return { steps, dataFiles: [], missingData: [], changed: false };
      const terms = this.preparationTerms(
        options,
        options.force ? 'always' : verb === 'upgrade' ? 'if stale' : 'never',
      );
      const { edits, dataFiles, missingData, confirmedData } = await new Preparation(plan, terms).run();
      const all = [
        ...index.edits,
        ...edits,
        ...(verb !== 'remove' && edits.length > 0 ? await vet(edits) : []),
      ];
      if (all.length > 0) applyEdits(all, config.paths.hubFolder);
      markFresh(confirmedData, clock.now().millis, logger);
      for (const missing of missingData) logger.warn(describeMissing(missing));
      return { steps, dataFiles: dataFiles.sort(), missingData, changed: edits.length > 0 };
    };
    if (!options.dryRun) return this.exclusively(work);
    await awaitWholeHub(config.paths.hubFolder, logger);
    return work();
  }

  private preparationTerms(options: UpgradeOptions, refresh: PreparationTerms['refresh']): PreparationTerms {
    const { config, from, dataFrom, clock, logger } = this.parts;
    if (dataFrom && !existsSync(dataFrom)) throw new UserError(`the folder ${dataFrom} does not exist`);
    const dataFolder = dataFrom ?? (from && join(from, 'data'));
    return {
      paths: config.paths,
      origin: this.origin,
      dataOrigin: dataFolder ? folderOrigin(dataFolder) : undefined,
      refresh,
      allowsMissingData: Boolean(options.allowMissingData || dataFolder),
      now: clock.now().millis,
      logger,
    };
  }

  private async exclusively<T>(work: () => Promise<T>): Promise<T> {
    const { config, logger } = this.parts;
    if (config.paths.configFolder === shippedPath('config'))
      throw new UserError(
        'there is no configuration folder to keep hub items in; run "weir setup", or name a configuration file with -c',
      );
    return withLock(config.paths.hubFolder, logger, work);
  }

  private async survey(): Promise<Catalog> {
    const { config, from, logger } = this.parts;
    await awaitWholeHub(config.paths.hubFolder, logger);
    return this.catalogOf((await this.readIndex(from ? 'fetch' : 'stored')).entries);
  }

  private catalogOf(entries: IndexEntry[]): Catalog {
    const catalog = new Catalog(entries, this.parts.config.paths);
    for (const warning of catalog.warnings) this.parts.logger.warn(warning);
    return catalog;
  }

  private async readIndex(source: 'fetch' | 'stored', withContent = false): Promise<Index> {
    const { paths, cscli } = this.parts.config;
    if (source === 'fetch')
      return freshIndex(paths.hubIndex, this.origin, withContent || cscli.hub_with_content);
    const stored = storedIndex(paths.hubIndex);
    if (!stored) this.parts.logger.info('there is no index of the hub yet; "weir hub update" fetches it');
    return stored ?? { entries: [], edits: [] };
  }
}
