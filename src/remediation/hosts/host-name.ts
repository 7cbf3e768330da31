import { domainToASCII } from 'node:url';

const [COLON, DOT] = [0x3a, 0x2e];

/** A Host header in its one spelling: lower case, without a port or a final dot. */
export function normalHost(header: string): string {
  let end = header.length;
  let at = end - 1;
  while (header.charCodeAt(at) >= 0x30 && header.charCodeAt(at) <= 0x39) at--;
  if (header.charCodeAt(at) === COLON) end = at;
  if (header.charCodeAt(end - 1) === DOT) end--;
  return header.slice(0, end).toLowerCase();
}

/** The same for a pattern, which may have `*` for a port, and labels as people read them. */
export function normalPattern(written: string): string {
  const labels = normalHost(written.replace(/:\*$/, '')).split('.');
  return labels.map((label) => (/^[!-~]*$/.test(label) ? label : domainToASCII(label) || label)).join('.');
}
