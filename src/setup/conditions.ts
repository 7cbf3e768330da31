import { hostname, machine, release } from 'node:os';
import { statelessHelpers } from '../expr/helpers/helpers.js';
import { Language } from '../expr/language.js';
import { CompileError } from '../expr/syntax/tree.js';
import { BOOL, fn, STRING, STRINGS, Struct } from '../expr/types.js';
import { fail, type Value } from '../expr/values.js';
import type { Logger } from '../text/logger.js';
import { didYouMean } from '../text/spelling.js';
import { describeError } from '../text/user-error.js';
import type { Clock } from '../time/clock.js';
import type { Place } from '../yaml/place.js';
import type { Host } from './host.js';
import { readyMadeFiles } from './log-choice.js';
import { meetsConstraint } from './versions.js';

/** Evaluates one entry of a `when` list. */
export type Condition = (source: string, place: Place) => boolean;

/** The functions of both dialects, which have no name in common. */
export function conditionsOn(host: Host, clock: Clock, logger: Logger): Condition {
  const { system, units } = host;
  const exists = (path: string): boolean => host.modifiedAt(path) !== undefined;
  const language = new Language(clock, statelessHelpers(clock, logger), {
    UnitFound: fn([STRING], BOOL, units.isEnabled),
    ProcessRunning: fn([STRING], BOOL, host.isRunning),
    PathExists: fn([STRING], BOOL, exists),
    HasLogs: fn([STRING], BOOL, (name) => readyMadeFiles(name).flatMap(host.glob).length > 0),
  });
  const setting = (unit: string, key: string): string => {
    const all = units.propertiesOf(unit);
    if (all.size === 0) return '';
    return all.get(key) ?? fail(`a unit has no property "${key}"${didYouMean(key, all.keys())}`);
  };
  const logsToJournal = (unit: string): boolean =>
    ['StandardOutput', 'StandardError'].some((key) => /^journal(?:\+console)?$/.test(setting(unit, key)));

  const objects = new Map<Struct<object>, object>();
  const object = (name: string): Struct<object> => {
    class Lone {}
    const type = new Struct<object>(name, Lone);
    objects.set(type, new Lone());
    return type;
  };
  object('OS')
    .field('Family', STRING, () => system.family)
    .field('ID', STRING, () => system.id)
    .field('RawVersion', STRING, () => system.version)
    .method('VersionCheck', [STRING], BOOL, (_, constraint) => meetsConstraint(system.version, constraint))
    .method('VersionAtLeast', [STRING], BOOL, (_, least) => meetsConstraint(system.version, `>=${least}`))
    .method('VersionIsLower', [STRING], BOOL, (_, least) => !meetsConstraint(system.version, `>=${least}`));
  object('Host')
    .field('OS', STRING, () => system.family)
    .field('Platform', STRING, () => (system.id === 'rhel' ? 'redhat' : system.id))
    .field('PlatformFamily', STRING, () => system.lineage)
    .field('PlatformVersion', STRING, () => system.version)
    .field('Hostname', STRING, hostname)
    .field('KernelVersion', STRING, release)
    .field('KernelArch', STRING, machine)
    .field('VirtualizationSystem', STRING, () => host.container);
  object('Systemd')
    .method('UnitInstalled', [STRING], BOOL, (_, unit) => units.isInstalled(unit))
    .method('UnitConfig', [STRING, STRING], STRING, (_, unit, key) => setting(unit, key))
    .method('UnitLogsToJournal', [STRING], BOOL, (_, unit) => logsToJournal(unit));
  object('Path')
    .method('Exists', [STRING], BOOL, (_, path) => exists(path))
    .method('Glob', [STRING], STRINGS, (_, pattern) => host.glob(pattern));
  object('System').method('ProcessRunning', [STRING], BOOL, (_, name) => host.isRunning(name));
  object('Version').method('Check', [STRING, STRING], BOOL, (_, ...pair) => meetsConstraint(...pair));
  object('Windows').method('ServiceEnabled', [STRING], BOOL, () => false);

  const variables = Object.fromEntries([...objects.keys()].map((type) => [type.name, type]));
  return (source, place) => {
    try {
      return (
        language
          .compile(source, variables, { wanted: BOOL })
          .run(...(objects.values() as Iterable<Value>)) === true
      );
    } catch (error) {
      return place.fail(error instanceof CompileError ? error.describe(source) : describeError(error));
    }
  };
}
