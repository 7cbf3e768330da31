import { isDeepStrictEqual } from 'node:util';
import type { Logger } from '../text/logger.js';
import { didYouMean } from '../text/spelling.js';
import { isUserError, UserError } from '../text/user-error.js';
import type { Clock } from '../time/clock.js';
import { conditionsOn } from './conditions.js';
import { define } from './datasource.js';
import type { ServiceRule } from './detect-file.js';
import type { Host } from './host.js';
import { LogChooser } from './log-choice.js';
import { type Pretence, pretend } from './pretence.js';

export interface DetectionOptions extends Pretence {
  /** Services to take without asking their conditions. */
  forced?: string[];
  /** Services to leave out, even if they are forced. */
  skipped?: string[];
  clock: Clock;
  logger: Logger;
}

/** The rules that hold on this machine, each with a source that the daemon accepts, if it has any. */
export async function detect(
  rules: readonly ServiceRule[],
  realHost: Host,
  options: DetectionOptions,
): Promise<ServiceRule[]> {
  const { forced = [], skipped = [], clock, logger } = options;
  checkForced(rules, options);
  const host = pretend(realHost, options);
  const holds = conditionsOn(host, clock, logger);
  // Every entry is evaluated, so that a fault in one shows on any machine.
  const isThere = ({ service, when, place }: ServiceRule): boolean =>
    forced.includes(service) || !when.map((source, i) => holds(source, place.at('when', i))).includes(false);
  const found = rules.filter((rule) => !skipped.includes(rule.service) && isThere(rule));
  for (const rule of rules) await checkSource(rule, found.includes(rule), logger);
  const chooser = new LogChooser(
    host,
    clock.now().millis,
    found.flatMap(({ logs }) => logs ?? []),
  );
  return found.map((rule) =>
    rule.logs ? { ...rule, datasource: chooser.choose(rule.logs, rule.place) } : rule,
  );
}

export function sharesLog(one: ServiceRule, other: ServiceRule): boolean {
  return (
    Boolean(one.logs && other.logs) && isDeepStrictEqual(one.datasource?.settings, other.datasource?.settings)
  );
}

/** Of services that were given the same log, the first keeps it. */
export function withoutRepeats(found: readonly ServiceRule[]): ServiceRule[] {
  return found.map((rule, i) =>
    found.slice(0, i).some((earlier) => sharesLog(rule, earlier)) ? { ...rule, datasource: undefined } : rule,
  );
}

/** CrowdSec's own file has sources for Windows, which must not keep the rest from being used. */
async function checkSource(
  { service, datasource }: ServiceRule,
  isFound: boolean,
  logger: Logger,
): Promise<void> {
  try {
    if (datasource) await define(datasource);
  } catch (error) {
    if (!isUserError(error)) throw error;
    const message = `invalid datasource for ${service}: ${error.message}`;
    if (isFound) throw new UserError(message);
    logger.warn(message);
  }
}

/** A name that no rule asks about is a typing error. */
function checkForced(rules: readonly ServiceRule[], { units, processes, forced }: DetectionOptions): void {
  const conditions = rules.flatMap(({ when }) => when).join('\n');
  const argumentsOf = (functions: string): string[] =>
    [...conditions.matchAll(new RegExp(`(?:${functions})\\(\\s*(["'\`])(.*?)\\1`, 'g'))].map(
      ([, , name = '']) => name,
    );
  const kinds: [string, string[] | undefined, string[]][] = [
    ['unit(s)', units, argumentsOf('UnitFound|UnitInstalled')],
    ['process(es)', processes, argumentsOf('ProcessRunning')],
    ['service(s)', forced, rules.map(({ service }) => service)],
  ];
  for (const [kind, given = [], known] of kinds) {
    const unknown = given.filter((name) => !known.includes(name));
    if (unknown[0] !== undefined)
      throw new UserError(
        `${kind} forced but not supported: [${unknown.join(' ')}]${didYouMean(unknown[0], known)}`,
      );
  }
}
