import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Paths } from '../config/config.js';
import { shippedPath } from '../config/shipped.js';
import { type RuleFile, stagedFilesIn, yamlFilesIn } from '../rules/rule-files.js';
import { listFolder } from '../text/text-file.js';
import { hubVersions } from './hub-versions.js';
import { standIns } from './stand-ins.js';

/** The files that make up a rule set. */
export interface RulePlan {
  hasBuiltInRules?: boolean;
  /** Loaded over Weir's base patterns. */
  patterns: string[];
  parsers: RuleFile[];
  scenarios: RuleFile[];
  postoverflows: RuleFile[];
  contexts: { path: string; shape: 'hub item' | 'console' }[];
  simulation?: string;
  /** The hub's version of each scenario file, by its hash. */
  versions: ReadonlyMap<string, string>;
}

export const FIRST_STAGE = 'parsers/s00-raw';
/** In the config folder. The hub manager makes it when it adds a first stage to the built-in rules. */
export const BUILT_IN_MARKER = 'keep-built-in-rules';

/** A folder with a first stage of its own, such as a CrowdSec installation, is a whole rule set. */
export function usesBuiltInRules({ configFolder }: Paths): boolean {
  return (
    existsSync(join(configFolder, BUILT_IN_MARKER)) ||
    yamlFilesIn(join(configFolder, FIRST_STAGE)).length === 0
  );
}

export function planRules(paths: Paths): RulePlan {
  const own = (name: string): string => join(paths.configFolder, name);
  const flatFilesIn = (folder: string): RuleFile[] => yamlFilesIn(folder).map((path) => ({ path }));
  const withBuiltIn = (name: string, filesIn: (folder: string) => RuleFile[]): RuleFile[] => {
    const installed = filesIn(own(name));
    if (!usesBuiltInRules(paths)) return installed;
    return [...installed, ...standIns(filesIn(shippedPath(name)), installed, paths)];
  };
  return {
    hasBuiltInRules: usesBuiltInRules(paths),
    patterns: listFolder(paths.patternFolder),
    parsers: withBuiltIn('parsers', stagedFilesIn),
    scenarios: withBuiltIn('scenarios', flatFilesIn),
    postoverflows: stagedFilesIn(own('postoverflows')),
    contexts: [
      ...yamlFilesIn(own('contexts')).map((path) => ({ path, shape: 'hub item' as const })),
      ...(existsSync(paths.context) ? [{ path: paths.context, shape: 'console' as const }] : []),
    ],
    simulation: paths.simulation,
    versions: hubVersions(paths.hubIndex, 'scenarios'),
  };
}
