import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { checkInstalledFiles } from '../../appsec/config/file-checks.js';
import type { Config } from '../../config/config.js';
import { isWithin, realPathOf } from '../../hub/confinement.js';
import { installedFiles } from '../../hub/installed-files.js';
import type { Edit } from '../../hub/transaction.js';
import { ITEM_TYPES } from '../../hub/types.js';
import { createLogger } from '../../text/logger.js';
import { describeError, isUserError, UserError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import { BUILT_IN_MARKER, usesBuiltInRules } from '../rule-plan.js';
import { loadConfiguredRules } from '../rule-set.js';

const MAX_REPORTED_FAULTS = 10;

/** Why rules of this configuration would be left out. */
function faultsOf(config: Config, clock: Clock): string[] {
  const logger = createLogger(
    () => 'fatal',
    () => undefined,
  );
  const { faults } = loadConfiguredRules(config, { clock, logger });
  const { configFolder, dataFolder } = config.paths;
  checkInstalledFiles(configFolder, { dataFolder, logger }, (fault) => faults.push(fault));
  return faults.map(({ message }) => message);
}

/** Loads the rules as they would be after `edits`, from a temporary copy. Throws for any fault that is new. */
export function testLoad(config: Config, edits: Edit[], clock: Clock): void {
  const faults = inCopy(config, edits, (copy) =>
    faultsOf(copy, clock).map((fault) =>
      fault.replaceAll(copy.paths.configFolder, config.paths.configFolder),
    ),
  );
  const known = new Set(faults.length > 0 ? faultsOf(config, clock) : []);
  const fresh = faults.filter((fault) => !known.has(fault)).slice(0, MAX_REPORTED_FAULTS);
  if (fresh.length > 0)
    throw new UserError(['the rules would not load, so nothing was changed', ...fresh].join('\n'));
}

/** The data folder is not copied: a list that is missing or has bad lines is never a fault. */
function inCopy<T>(config: Config, edits: Edit[], work: (copy: Config) => T): T {
  let root: string | undefined;
  try {
    root = mkdtempSync(join(tmpdir(), 'weir-trial-'));
    const { paths } = config;
    const marker = usesBuiltInRules(paths)
      ? [{ path: join(paths.configFolder, BUILT_IN_MARKER), bytes: Buffer.alloc(0) }]
      : [];
    copyTo(root, paths.configFolder, [...marker, ...rulesAfter(config, edits)]);
    return work({ ...config, paths: { ...paths, configFolder: root } });
  } catch (error) {
    if (isUserError(error) || !(error instanceof Error && 'syscall' in error)) throw error;
    throw new UserError(`cannot try the rules out in ${tmpdir()}: ${describeError(error)}`);
  } finally {
    if (root) rmSync(root, { recursive: true, force: true });
  }
}

function rulesAfter({ paths: { configFolder } }: Config, edits: Edit[]): Edit[] {
  const written = new Map(edits.map(({ path, bytes }) => [path, bytes]));
  // An old link may spell its way to a download otherwise than the edit does.
  const byRealPath = new Map(
    edits.filter(({ bytes }) => bytes).map(({ path, bytes }) => [realPathOf(path), bytes]),
  );
  const bytesAt = (path: string): Buffer | undefined => {
    const real = realPathOf(path);
    return written.get(path) ?? (real ? byRealPath.get(real) : undefined);
  };
  const links = new Map<string, string | undefined>(
    installedFiles(configFolder).map(({ path }) => [path, path]),
  );
  for (const { path, linkTo } of edits)
    if (ITEM_TYPES.some((type) => isWithin(join(configFolder, type), path))) links.set(path, linkTo);
  return [...links].map(([path, linkTo]) => ({
    path,
    linkTo,
    bytes: linkTo ? bytesAt(linkTo) : undefined,
  }));
}

function copyTo(copy: string, original: string, files: Edit[]): void {
  for (const { path, bytes, linkTo } of files) {
    const target = join(copy, relative(original, path));
    if (bytes || linkTo) mkdirSync(dirname(target), { recursive: true });
    if (bytes) writeFileSync(target, bytes);
    else if (linkTo) symlinkSync(linkTo, target);
  }
}
