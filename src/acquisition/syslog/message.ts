import { parseAddress } from '../../net/address.js';
import { MONTH_NAMES } from '../../time/calendar.js';
import type { Clock } from '../../time/clock.js';
import { pad } from '../../time/time.js';
import { syslogLine, usableHost } from './syslog-line.js';

export type Format = 'rfc3164' | 'rfc5424';

export interface Message {
  line: string;
  /** Absent if it fits neither. */
  format?: Format;
}

const MONTHS = MONTH_NAMES.map((name) => name.slice(0, 3));
const DAY = String.raw`(?:0?[1-9]|[12]\d|3[01])`;
const CLOCK = String.raw`(?:[01]\d|2[0-3]):[0-5]\d:(?:[0-5]\d|60)(?:\.\d{1,9})?`;
const YEAR = String.raw`(?:19|20)\d\d`;
const ISO = String.raw`\d{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01])[T ]${CLOCK}(?:Z|[+-](?:[01]\d|2[0-3]):?[0-5]\d)?`;

const PRIORITY = /^<\d{1,3}>/;
const ISO_TIMESTAMP = new RegExp(`^${ISO}$`);
const ISO_START = new RegExp(`^(${ISO}):? +`);
/** Cisco puts the year before the time of day; others put it after. */
const BSD_START = new RegExp(
  `^(${MONTHS.join('|')}) {1,2}(${DAY})(?: (${YEAR}))? (${CLOCK})(?: (${YEAR}))?:? +`,
);
const RFC5424_HEADER = /^1 (-|\d{4}-[^ ]+) ([^ ]+) ([^ ]+) ([^ ]+) [^ ]+(?: |$)/;
/** `tag[pid]` with or without a colon, or `tag:`. */
const TAG = /^([!-9;-Z\\^-~]{1,128})(?:\[([^\] ]{0,128})\]:?|:) */;

export function withoutPriority(text: string): string {
  return text.replace(PRIORITY, '');
}

/** Makes a log line of any message. What its header lacks is taken from the sender and the clock. */
export function parseMessage(text: string, sender: string, clock: Clock): Message {
  const rest = withoutPriority(text).trimStart();
  return (
    parseRfc5424(rest, sender, clock) ??
    parseRfc3164(rest, sender) ?? { line: taggedLine(clock.now().toRfc3339(), sender, rest) }
  );
}

function parseRfc5424(text: string, sender: string, clock: Clock): Message | undefined {
  const [header, written = '', host = '', tag = '', pid] = RFC5424_HEADER.exec(text) ?? [];
  if (header === undefined) return undefined;
  const line = syslogLine({
    timestamp: ISO_TIMESTAMP.test(written) ? written : clock.now().toRfc3339(),
    host: usableHost(host, sender),
    tag: tag === '-' ? '' : tag,
    pid,
    // rsyslog forwards the space that followed the tag as part of the message.
    message: afterStructuredData(text.slice(header.length)).replace(/^\ufeff? */, ''),
  });
  return { line, format: 'rfc5424' };
}

/** Text that is not well-formed structured data belongs to the message. */
function afterStructuredData(text: string): string {
  if (text === '-' || text.startsWith('- ')) return text.slice(2);
  if (!text.startsWith('[')) return text;
  let isQuoted = false;
  for (let i = 1; i < text.length; i++) {
    const char = text[i];
    if (char === '\\') i++;
    else if (char === '"') isQuoted = !isQuoted;
    else if (char === ']' && !isQuoted && text[i + 1] !== '[') return text.slice(i + 1).replace(/^ /, '');
  }
  return text;
}

function parseRfc3164(text: string, sender: string): Message | undefined {
  const start = readTimestamp(text);
  if (!start) return undefined;
  const rest = text.slice(start.length);
  const space = rest.indexOf(' ');
  const word = rest.slice(0, Math.max(space, 0));
  // Senders that expect a local daemon leave the host out.
  const hasHost = word !== '' && (!/:$|[[=]/.test(word) || parseAddress(word) !== undefined);
  // UniFi devices send `name,MAC,firmware`, which the hub's parser for them needs as it is.
  const host = !hasHost ? sender : word.split(',', 4).length === 3 ? word : usableHost(word, sender);
  const line = taggedLine(start.timestamp, host, hasHost ? rest.slice(space).trimStart() : rest);
  return { line, format: 'rfc3164' };
}

/** A time without a zone stays without one, so that the source's `timezone` applies to it. */
function readTimestamp(text: string): { timestamp: string; length: number } | undefined {
  const bsd = BSD_START.exec(text);
  if (!bsd) {
    const [all, timestamp = ''] = ISO_START.exec(text) ?? [];
    return all === undefined ? undefined : { timestamp, length: all.length };
  }
  const [all, month = '', day, yearBefore, clock, year = yearBefore] = bsd;
  const timestamp = year
    ? `${year}-${pad(MONTHS.indexOf(month) + 1)}-${pad(Number(day))}T${clock}`
    : `${month} ${Number(day)} ${clock}`;
  return { timestamp, length: all.length };
}

function taggedLine(timestamp: string, host: string, text: string): string {
  const [all, tag = '', pid] = TAG.exec(text) ?? [];
  // A colon with no space after it is part of something else, such as `CEF:0|` or an address.
  if (all === undefined || (pid === undefined && !all.endsWith(' '))) return `${timestamp} ${host} ${text}`;
  return syslogLine({ timestamp, host, tag, pid, message: text.slice(all.length) });
}
