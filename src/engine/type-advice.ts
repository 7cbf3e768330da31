import { stringMapOf } from '../expr/values.js';
import type { Origin } from '../model/line.js';
import { Event } from '../rules/event.js';
import type { RuleSet } from './rule-set.js';

export const SAMPLE_LINES = 200;
const TYPE_TEST =
  /(?:program|Labels\.type)\W{0,3}(?:==|startsWith|in|matches)\s*(\[[^\]]*\]|'[^']*'|"[^"]*")/g;

/** What to do about a log of which no line parses: tries it as each type that the parsers' filters name. */
export function adviseOnType(rules: RuleSet, texts: readonly string[], origin: Origin): string {
  if (texts.length === 1 && texts[0]?.includes('\r'))
    return `its lines end in CR alone, which could be forged and so is no line end; convert it with tr '\\r' '\\n'`;
  const type = bestType(rules, texts, origin);
  return type
    ? `the type "${type}" would parse them`
    : 'no other type would either, so they are of no interest to the installed parsers; "weir explain" shows why';
}

/** The types of log that the parsers' filters name. */
export function knownTypes({ parsers }: RuleSet): string[] {
  const named = parsers.nodes.flatMap(({ filterSource }) =>
    [...filterSource.matchAll(TYPE_TEST)].flatMap(([, names = '']) => names.match(/[\w./-]+/g) ?? []),
  );
  return [...new Set(['syslog', ...named])];
}

/** The type as which the most of `texts` parse, if any do. */
export function bestType(rules: RuleSet, texts: readonly string[], origin: Origin): string | undefined {
  const { parsers, environment } = rules;
  let best = { type: '', parsed: 0 };
  for (const type of knownTypes(rules)) {
    const guess = { ...origin, labels: stringMapOf({ ...origin.labels, type }) };
    const parses = (text: string): boolean =>
      parsers.run(new Event({ text, origin: guess, readAt: environment.clock.now(), isBacklog: true }));
    const parsed = texts.slice(0, SAMPLE_LINES).filter(parses).length;
    if (parsed > best.parsed) best = { type, parsed };
  }
  return best.type || undefined;
}
