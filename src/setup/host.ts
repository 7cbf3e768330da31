import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join, sep } from 'node:path';
import { Glob } from '../acquisition/file/glob.js';
import { systemdUnits, type Units } from './systemd.js';

/** The kernel keeps no more of the name of a process. */
const MAX_COMM_LENGTH = 15;

export interface OperatingSystem {
  /** `linux`, `freebsd`, `windows` or `darwin`. */
  family: string;
  id: string;
  /** The distribution that it descends from, such as `debian` for Ubuntu. */
  lineage: string;
  version: string;
}

/** What detection may know of a machine. What it is not allowed to see is not there. */
export interface Host {
  system: OperatingSystem;
  units: Units;
  /** Empty on bare metal and in a virtual machine. */
  container: string;
  hasJournal: boolean;
  isRunning(process: string): boolean;
  /** In milliseconds since 1970. Undefined for a path that leads nowhere. */
  modifiedAt(path: string): number | undefined;
  glob(pattern: string): string[];
}

export function thisHost(): Host {
  let processes: Set<string> | undefined;
  return {
    system: operatingSystemOf(textOf('/etc/os-release') || textOf('/usr/lib/os-release')),
    units: systemdUnits(),
    container: textOf('/run/systemd/container').trim() || (existsSync('/.dockerenv') ? 'docker' : ''),
    hasJournal: existsSync('/run/systemd/journal'),
    isRunning(name) {
      processes ??= new Set(expand('/proc/[0-9]*').map(processName));
      return name !== '' && processes.has(name);
    },
    modifiedAt: (path) => orElse(undefined, () => statSync(path).mtimeMs),
    glob: expand,
  };
}

export function operatingSystemOf(osRelease: string): OperatingSystem {
  const field = (name: string): string =>
    new RegExp(`^${name}=(["']?)(.*?)\\1\\s*$`, 'm').exec(osRelease)?.[2] ?? '';
  const family = process.platform === 'win32' ? 'windows' : process.platform;
  const id = field('ID') || family;
  const ancestors = [id, ...field('ID_LIKE').split(' ')];
  const lineage = ['debian', 'rhel', 'suse', 'arch'].find((name) => ancestors.includes(name)) ?? id;
  return { family, id, lineage, version: field('VERSION_ID') };
}

/** Empty if it cannot be read. */
export function textOf(path: string): string {
  return orElse('', () => readFileSync(path, 'utf8'));
}

function orElse<T>(fallback: T, look: () => T): T {
  try {
    return look();
  } catch {
    return fallback;
  }
}

function processName(folder: string): string {
  const name = textOf(join(folder, 'comm')).trimEnd();
  if (name.length < MAX_COMM_LENGTH) return name;
  const program = basename(textOf(join(folder, 'cmdline')).split('\0', 1)[0] ?? '');
  return program.startsWith(name) ? program : name;
}

/** An expression cannot wait, so this is not the file source's expansion. */
export function expand(pattern: string): string[] {
  let paths = [pattern.startsWith(sep) ? sep : '.'];
  for (const part of pattern.split(sep).filter(Boolean)) {
    const glob = new Glob(part);
    const namesIn = (folder: string): string[] =>
      glob.hasWildcards ? orElse([], () => readdirSync(folder)).filter((name) => glob.matches(name)) : [part];
    paths = paths.flatMap((folder) => namesIn(folder).map((name) => join(folder, name)));
  }
  return paths.filter((path) => pattern !== '' && existsSync(path)).sort();
}
