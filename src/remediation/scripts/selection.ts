import type { ScriptSettings } from '../../config/script-schema.js';
import {
  type Decision,
  isNetworkScope,
  networkOfTarget,
  networkText,
  normalScope,
} from '../../model/decision.js';
import { isSingleAddress } from '../../net/network.js';
import type { Replica } from '../feeds/feed.js';

export const DEFAULT_SCOPES = ['ip', 'range'];

export type Filters = Pick<
  ScriptSettings,
  'scopes' | 'origins' | 'types' | 'scenarios_containing' | 'scenarios_not_containing'
>;

/**
 * An address may come as `192.0.2.1` or as the range `192.0.2.1/32`. A script must hear one spelling, or the
 * end of one would lift the other.
 */
export function inOneSpelling(decision: Decision): Decision {
  const isPlainAddress = decision.scope === 'Ip' && !decision.value.includes('/');
  const network = isPlainAddress ? undefined : networkOfTarget(decision);
  if (!network) return decision;
  return { ...decision, scope: isSingleAddress(network) ? 'Ip' : 'Range', value: networkText('Ip', network) };
}

/** Names the address, range, country or whatever else a decision is about. */
export function targetOf(decision: Decision): string {
  const { scope, value } = inOneSpelling(decision);
  return isNetworkScope(scope) ? value : JSON.stringify([scope, value]);
}

/** The decisions of a replica that one script is to enforce. */
export class Selection {
  private readonly scopes: string[];
  private readonly wantedWords: string[];
  private readonly unwantedWords: string[];

  constructor(
    private readonly replica: Replica,
    private readonly filters: Filters,
  ) {
    this.scopes = (filters.scopes.length > 0 ? filters.scopes : DEFAULT_SCOPES).map(normalScope);
    this.wantedWords = filters.scenarios_containing.map((word) => word.toLowerCase());
    this.unwantedWords = filters.scenarios_not_containing.map((word) => word.toLowerCase());
  }

  accepts({ simulated, scope, origin, type, scenario }: Decision): boolean {
    const { origins, types } = this.filters;
    const isMentioned = (word: string): boolean => scenario.toLowerCase().includes(word);
    return (
      !simulated &&
      this.scopes.includes(scope) &&
      (origins.length === 0 || origins.includes(origin)) &&
      (types.length === 0 || types.includes(type)) &&
      (this.wantedWords.length === 0 || this.wantedWords.some(isMentioned)) &&
      !this.unwantedWords.some(isMentioned)
    );
  }

  isAllowlisted(decision: Decision, now: number): boolean {
    const { allowlistIndex } = this.replica;
    const network = allowlistIndex && networkOfTarget(decision);
    return Boolean(network && allowlistIndex?.reasons(network, now).length);
  }

  /** Of those in force on the target, the longest of each type. */
  on(target: string, now: number): Decision[] {
    const longest: Decision[] = [];
    for (const decision of this.allOn(target)) {
      if (decision.until <= now || !this.accepts(decision)) continue;
      const rival = longest.findIndex(({ type }) => type === decision.type);
      if (rival < 0) longest.push(decision);
      else if (decision.until > (longest[rival] as Decision).until) longest[rival] = decision;
    }
    return longest.map(inOneSpelling);
  }

  /** Those that have run out and are still in the index too. */
  *all(now: number): Generator<Decision> {
    for (const group of this.replica.index.groups())
      yield* group.filter((decision) => this.accepts(decision) && !this.isAllowlisted(decision, now));
  }

  private allOn(target: string): Decision[] {
    const { index } = this.replica;
    if (!target.startsWith('['))
      return [...index.on({ scope: 'Ip', value: target }), ...index.on({ scope: 'Range', value: target })];
    const [scope, value] = JSON.parse(target);
    return index.on({ scope, value });
  }
}
