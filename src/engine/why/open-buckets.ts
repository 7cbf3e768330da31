import type { OpenBucket } from '../../model/dossier.js';
import { type Address, formatAddress } from '../../net/address.js';
import { clientNetwork } from '../../net/client-network.js';
import { formatCidr } from '../../net/network.js';
import type { Records } from '../../store/records.js';
import { counted } from '../../text/terminal.js';
import { Time } from '../../time/time.js';
import { BUCKETS, type StoredBucket } from '../agent/bucket-records.js';
import type { RuleSummary, ScenarioSummary } from '../agent/rule-summary.js';

export const MAX_SHOWN_BUCKETS = 50;

/** From the agent's last commit. A group counts as the address's if it names the address, or an IPv6 one's /64. */
export async function openBucketsOf(
  address: Address,
  records: Records,
  rules: RuleSummary,
  now: number,
): Promise<OpenBucket[]> {
  const words = [formatAddress(address), ...(address.length > 1 ? [formatCidr(clientNetwork(address))] : [])];
  const buckets: OpenBucket[] = [];
  for (const name of await records.namesWith(BUCKETS, words)) {
    const group = name.slice(name.indexOf(' ') + 1);
    const text = words.some((word) => isNamedIn(group, word)) && (await records.get(BUCKETS, name));
    const stored: StoredBucket | undefined = text ? JSON.parse(text) : undefined;
    const scenario = stored && rules.scenarios[stored.scenario];
    const state = scenario && stateOf(stored, scenario, now);
    if (!state) continue;
    const { name: title, place, type, isSimulated } = scenario;
    buckets.push({ scenario: title, rule: place, type, group, ...state, simulated: isSimulated });
    if (buckets.length === MAX_SHOWN_BUCKETS) break;
  }
  const shareOf = ({ level, capacity }: OpenBucket): number => (capacity ? level / capacity : 0);
  return buckets.sort((a, b) => shareOf(b) - shareOf(a));
}

/** 192.0.2.1 is not in 192.0.2.10. */
function isNamedIn(group: string, word: string): boolean {
  const [before, after] = word.includes(':') ? [/[\da-f:]$/i, /^[\da-f:]/i] : [/[\d.]$/, /^\d/];
  const pieces = group.split(word);
  return pieces.slice(1).some((piece, i) => !before.test(pieces[i] as string) && !after.test(piece));
}

/** Undefined if it has run empty. */
function stateOf(
  { first, last, tokens, count }: StoredBucket,
  { type, capacity, leakMillis, durationMillis }: ScenarioSummary,
  now: number,
): Pick<OpenBucket, 'level' | 'capacity' | 'seconds_left' | 'summary'> | undefined {
  const idleMillis = Math.max(0, now - new Time(...last).millis);
  if (type === 'leaky') {
    const level = capacity - tokens - idleMillis / leakMillis;
    const seconds = Math.ceil((level * leakMillis) / 1000);
    const summary = `${Math.ceil(level)} of ${capacity}, empty in ${spanText(seconds)}`;
    return level > 0
      ? { level: Math.round(level * 100) / 100, capacity, seconds_left: seconds, summary }
      : undefined;
  }
  const millis = durationMillis
    ? new Time(...first).millis + durationMillis - now
    : (leakMillis || Infinity) - idleMillis;
  if (millis <= 0) return undefined;
  const seconds = millis === Infinity ? undefined : Math.ceil(millis / 1000);
  const end =
    seconds === undefined ? '' : `, ${durationMillis ? 'fires' : 'forgotten'} in ${spanText(seconds)}`;
  return { level: count, capacity: undefined, seconds_left: seconds, summary: counted(count, 'event') + end };
}

function spanText(seconds: number): string {
  if (seconds < 120) return `${seconds} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}
