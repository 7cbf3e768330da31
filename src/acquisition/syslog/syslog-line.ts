import { parseAddress } from '../../net/address.js';

export interface SyslogFields {
  timestamp: string;
  host: string;
  tag: string;
  pid: string | undefined;
  message: string;
}

const HOST_NAME = /^[a-z\d][a-z\d-]{0,62}(?:\.[a-z\d][a-z\d-]{0,62})*\.?$/i;
const MAX_NAME_LENGTH = 255;

/** A line as a syslog daemon writes it, in the shape that the grok pattern SYSLOGLINE takes. */
export function syslogLine({ timestamp, host, tag, pid, message }: SyslogFields): string {
  // Spaces and brackets in a tag would let it pass for another program with another message.
  const program = tag.slice(0, MAX_NAME_LENGTH).replace(/[^!-Z\\^-~]/g, '_') || 'unknown';
  const process = pid !== undefined && /^[1-9]\d{0,19}$/.test(pid) ? `[${pid}]` : '';
  return `${timestamp} ${host} ${program}${process}: ${message}`;
}

/** SYSLOGLINE refuses the whole line over a host such as `web_1`. */
export function usableHost(written: string, fallback: string): string {
  const host = written.slice(0, MAX_NAME_LENGTH);
  if (HOST_NAME.test(host) || parseAddress(host)) return host;
  const mended = host.replace(/[^a-z\d.-]/gi, '-').replace(/^[.-]+/, '');
  return HOST_NAME.test(mended) ? mended : fallback;
}

/** Drops line ends and NULs from the end, and writes those inside as rsyslog does: a line feed is `#012`. */
export function singleLine(text: string): string {
  let end = text.length;
  while (end > 0 && '\n\r\0'.includes(text.charAt(end - 1))) end--;
  return text
    .slice(0, end)
    .replace(/[\n\r\0]/g, (char) => `#${char.charCodeAt(0).toString(8).padStart(3, '0')}`);
}
