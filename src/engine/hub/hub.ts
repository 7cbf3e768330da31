import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Config, Paths } from '../../config/config.js';
import { HubManager } from '../../hub/manager.js';
import type { Edit } from '../../hub/transaction.js';
import type { Hub, HubLogger, HubOptions } from '../../hub/types.js';
import { type Clock, systemClock } from '../../time/clock.js';
import { BUILT_IN_MARKER, FIRST_STAGE, usesBuiltInRules } from '../rule-plan.js';

const SILENT: HubLogger = { info: () => undefined, warn: () => undefined };
const MARKER_TEXT = `While this file exists, Weir's built-in rules load beside the rules of this folder.
Delete it to run only what is installed here.
`;

export function hubOf(config: Config, options: HubOptions = {}, clock: Clock = systemClock): Hub {
  const vet = async (edits: Edit[]): Promise<Edit[]> => {
    (await import('./trial.js')).testLoad(config, edits, clock);
    return keepingBuiltInRules(config.paths, edits);
  };
  return new HubManager({ ...options, logger: options.logger ?? SILENT, config, clock, vet });
}

/** A first stage from the hub would otherwise turn off every built-in rule, even those it has nothing for. */
function keepingBuiltInRules(paths: Paths, edits: Edit[]): Edit[] {
  const marker = join(paths.configFolder, BUILT_IN_MARKER);
  const addsFirstStage = edits.some(
    ({ path, linkTo }) => linkTo && dirname(path) === join(paths.configFolder, FIRST_STAGE),
  );
  const isNeeded = addsFirstStage && usesBuiltInRules(paths) && !existsSync(marker);
  return isNeeded ? [{ path: marker, bytes: Buffer.from(MARKER_TEXT) }] : [];
}
