import { setImmediate } from 'node:timers/promises';
import { networkText } from '../model/decision.js';
import { containsNetwork, type Network, parseNetwork } from '../net/network.js';
import { decodeFile } from '../text/encoding.js';
import { counted } from '../text/terminal.js';
import { UserError } from '../text/user-error.js';

export const MAX_ENTRIES = 1_000_000;
const MAX_REPORTED_LINES = 5;
const LINES_PER_TURN = 10_000;
/** All that is read of a line. An entry and the word after it fit several times. */
const MAX_LINE_LENGTH = 256;

/** Lists of unroutable addresses have these, and a ban on them would cut off the machine's own network. */
const PRIVATE_NETWORKS =
  '0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.168.0.0/16 ::/127 fc00::/7 fe80::/10'
    .split(' ')
    .flatMap((text) => parseNetwork(text) ?? []);

export interface ReadList {
  /** In their normal spelling. */
  entries: Set<string>;
  skipped: number;
  /** Why the first few lines were skipped. */
  faults: string[];
}

/** Why no outside list may ban this, if there is a reason. */
export function objectionTo(network: Network, allowsPrivate: boolean): string | undefined {
  const widest = network.base.length === 1 ? 8 : 16;
  if (network.prefix < widest) return `is wider than /${widest}`;
  const overlaps = (other: Network): boolean =>
    containsNetwork(other, network) || containsNetwork(network, other);
  return !allowsPrivate && PRIVATE_NETWORKS.some(overlaps) ? 'is private or local' : undefined;
}

/**
 * Reads one address or range from the start of each line. Throws if most lines have none, as with the page
 * of a login or an error. `origin` names the list in messages.
 */
export async function readList(bytes: Buffer, origin: string, allowsPrivate = false): Promise<ReadList> {
  const text = decodeFile(bytes);
  if (!/\S/.test(text))
    throw new UserError(`${origin} is empty; a list without entries needs at least a comment`);
  const list: ReadList = { entries: new Set(), skipped: 0, faults: [] };
  const unreadable = { count: 0, first: '' };
  let readable = 0;
  let number = 0;
  for (const [line] of text.matchAll(/[^\n]*\n?/g)) {
    if (++number % LINES_PER_TURN === 0) await setImmediate();
    const words = wordsOf(line);
    if (words.length === 0) continue;
    const found = entryIn(words);
    const cause = typeof found === 'string' ? found : objectionTo(found, allowsPrivate);
    const fault = cause && `${origin}:${number}: "${words[0]?.slice(0, 60)}" ${cause}`;
    if (typeof found !== 'string') readable++;
    else if (unreadable.count++ === 0) unreadable.first = fault ?? '';
    if (fault && list.skipped++ < MAX_REPORTED_LINES) list.faults.push(fault);
    if (!fault && list.entries.add(networkText('Ip', found as Network)).size > MAX_ENTRIES)
      throw new UserError(`${origin} has more than ${counted(MAX_ENTRIES, 'entry', 'entries')}`);
  }
  if (unreadable.count > readable)
    throw new UserError(`most lines do not start with an address; the first is ${unreadable.first}`);
  return list;
}

/** Without the comment. Files that were joined end to end have a byte-order mark in the middle, which `\s` takes. */
function wordsOf(line: string): string[] {
  const [content = ''] = line
    .trimStart()
    .slice(0, MAX_LINE_LENGTH)
    .split(/^;|\s;|#|\/\//, 1);
  // biome-ignore lint/suspicious/noControlCharactersInRegex: DOS ends a file with this character
  return content.split(/[\s,;|"'\u200b\x1a]+/).filter(Boolean);
}

/** The network, or why there is none. What follows it is ignored, unless that may be the rest of the entry. */
function entryIn([first = '', second = '', third = '']: string[]): Network | string {
  const network = parseNetwork(first);
  if (!network) return 'is not an IP address or range';
  const next = /^(?:[-–]|to)$/.test(second) ? third : second.replace(/^[-–]/, '');
  return next.startsWith('/') || parseNetwork(next)
    ? 'is followed by another address or a mask; give one address or CIDR range a line'
    : network;
}
