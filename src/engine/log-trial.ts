import type { SourceDefinition } from '../acquisition/definition.js';
import type { Intake } from '../acquisition/intake.js';
import type { Excerpt, ReadContext } from '../acquisition/source.js';
import { Event } from '../rules/event.js';
import { createLogger } from '../text/logger.js';
import { parseLogDate } from '../time/log-date.js';
import type { RuleSet } from './rule-set.js';
import { bestType, SAMPLE_LINES } from './type-advice.js';

const TIMEOUT_MILLIS = 20_000;
export const SILENCE = createLogger(
  () => 'fatal',
  () => undefined,
);

/**
 * A log is `quiet` if it is in good order and has had nothing of interest lately, as an auth.log without a failed
 * login. A `mistyped` one would parse as another type.
 */
export type Verdict = 'unreadable' | 'empty' | 'parsed' | 'quiet' | 'mistyped' | 'unparsed';

/** What the parsers make of the last lines of one log. */
export interface Trial {
  definition: SourceDefinition;
  /** A path, or the name of a journal source. */
  log: string;
  verdict: Verdict;
  lines: number;
  parsed: number;
  fault?: string;
  betterType?: string;
  /** Equal for the same parsed line in two logs, whatever their headers. */
  fingerprints: ReadonlySet<string>;
  /** In milliseconds since 1970, as is the next. */
  writtenAt?: number;
  /** Only if the very last line has a date, so that the two can be compared. */
  latestDate?: number;
}

/** Undefined for a source that cannot look back. */
export async function tryParsers(intake: Intake, rules: RuleSet): Promise<Trial[] | undefined> {
  const { clock } = rules.environment;
  const context: ReadContext = {
    signal: AbortSignal.timeout(TIMEOUT_MILLIS),
    clock,
    logger: SILENCE,
    count: () => undefined,
  };
  const excerpts = await intake.definition.source.lastLines?.(SAMPLE_LINES, context);
  return excerpts?.map((excerpt) => trialOf(excerpt, intake, rules));
}

function trialOf(excerpt: Excerpt, intake: Intake, rules: RuleSet): Trial {
  const { from: log, fault, writtenAt } = excerpt;
  const events = intake.linesOf(excerpt, rules.environment.clock.now()).map((line) => new Event(line));
  const parsed = events.filter((event) => rules.parsers.run(event));
  const dates = events.map(dateOf);
  const origin = intake.originOf(excerpt);
  const betterType = parsed.length > 0 ? undefined : bestType(rules, excerpt.lines, origin);
  const verdict = (): Verdict => {
    if (fault) return 'unreadable';
    if (events.length === 0) return 'empty';
    if (parsed.length > 0) return 'parsed';
    if (betterType) return 'mistyped';
    // These hold much that names no client. Of a syslog line, the date shows that its header was understood.
    const isMixed = origin.labels.type === 'syslog' ? dates.some(Boolean) : /error[^/]*$/.test(log);
    return isMixed ? 'quiet' : 'unparsed';
  };
  return {
    definition: intake.definition,
    log,
    verdict: verdict(),
    lines: events.length,
    parsed: parsed.length,
    fault,
    betterType,
    fingerprints: new Set(
      parsed.map(({ parsed, meta }) => `${parsed.pid} ${meta.source_ip} ${parsed.message}`),
    ),
    writtenAt,
    // Not simply the last: Apache dates a line by the start of its request.
    latestDate: dates.at(-1) && Math.max(...dates.map((date) => date ?? 0)),
  };
}

function dateOf({ dateText, dateLayout, line }: Event): number | undefined {
  const context = { now: line.readAt, zone: line.origin.zone, yearRule: 'latest-past' } as const;
  return parseLogDate(dateText, dateLayout, context)?.millis;
}

/** Whether the two logs hold the same lines. A few may be alike by chance. */
export function repeats(one: Trial, other: Trial): boolean {
  const shared = [...one.fingerprints].filter((fingerprint) => other.fingerprints.has(fingerprint)).length;
  return shared > 0 && 2 * shared >= Math.min(one.fingerprints.size, other.fingerprints.size);
}
