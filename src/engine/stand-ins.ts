import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Paths } from '../config/config.js';
import { isWithin, realPathOf } from '../hub/confinement.js';
import type { RuleFile } from '../rules/rule-files.js';
import { readYamlFile } from '../yaml/documents.js';
import { isYamlMap } from '../yaml/overlay.js';

/** Where the first parser to read a line is the only one, so that a second does no harm. */
const FALLBACK_STAGES = ['s00-raw', 's01-parse'];

interface Rival {
  isFromHub: boolean;
  stem: string;
  /** Of its rules, without the author. */
  names: string[];
}

/**
 * What is left of the built-in files beside the installed ones. Each is named after the hub item it stands in
 * for. It gives way wholly to a local rule of that name. To the hub's it gives way only as far as that does its
 * job, since installing an item must not protect less: a parser still gets the lines that the hub's cannot read,
 * and a scenario still counts IPv6 clients by their network, which the hub's count by address.
 */
export function standIns(builtIn: RuleFile[], installed: RuleFile[], paths: Paths): RuleFile[] {
  const rivals = installed.flatMap((file) => rivalOf(file, paths) ?? []);
  return builtIn.flatMap((file) => {
    const own = stemOf(file.path);
    const namesakes = rivals.filter(({ stem, names }) => stem === own || names.includes(own));
    if (namesakes.length === 0) return file;
    if (namesakes.some(({ isFromHub }) => !isFromHub)) return [];
    if (file.stage) return FALLBACK_STAGES.includes(file.stage) ? file : [];
    return { ...file, onlyForIpv6: namesakes.flatMap(({ names }) => names) };
  });
}

function stemOf(path: string): string {
  return basename(path).replace(/\.ya?ml$/, '');
}

/** A link to nothing is no rival. Nor is a scenario of the hub that lacks its list, which would find nothing. */
function rivalOf({ path, stage }: RuleFile, { hubFolder, dataFolder }: Paths): Rival | undefined {
  const target = realPathOf(path);
  if (!target) return undefined;
  const isFromHub = isWithin(realPathOf(hubFolder) ?? hubFolder, target) || isInAnyHub(target);
  const rules = readYamlFile(path, () => undefined)
    .map(({ value }) => value)
    .filter(isYamlMap);
  const lists = rules.flatMap(({ data }) => (Array.isArray(data) ? data.filter(isYamlMap) : []));
  const lacksList = lists.some(({ dest_file: name }) => !existsSync(join(dataFolder, String(name))));
  if (isFromHub && !stage && lacksList) return undefined;
  return { isFromHub, stem: stemOf(path), names: rules.map(({ name }) => basename(String(name))) };
}

/** The links in a copy of a config folder still lead to the original's hub. */
function isInAnyHub(path: string): boolean {
  const folder = dirname(path);
  return (
    folder !== path &&
    ((basename(folder) === 'hub' && existsSync(join(folder, '.index.json'))) || isInAnyHub(folder))
  );
}
