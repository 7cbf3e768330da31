import { Parameters } from '../../api/parameters.js';
import { refuse } from '../../api/refusal.js';
import { type Network, parseNetwork } from '../../net/network.js';
import type { Wanted } from '../../store/search.js';

export const PAGE_SIZE = { usual: 50, most: 200 };
export const MAX_SEARCH_LENGTH = 200;

/** Reads a `ListQuery`. */
export function wantedBy(query: string): Wanted {
  const parameters = new Parameters(query);
  const text = parameters.text('q')?.trim() ?? '';
  if (text.length > MAX_SEARCH_LENGTH) refuse(400, `a search has at most ${MAX_SEARCH_LENGTH} characters`);
  if (/\p{Cc}/u.test(text)) refuse(400, 'a search has no control characters');
  return {
    network: parseNetwork(text) ?? networkBegunBy(text),
    text,
    before: parameters.count('before'),
    limit: Math.min(parameters.count('limit') || PAGE_SIZE.usual, PAGE_SIZE.most),
  };
}

/** `192.0.2` stands for 192.0.2.0/24, and `2001:db8:` for 2001:db8::/32. */
function networkBegunBy(text: string): Network | undefined {
  const parts = text.split(/[.:]/).filter(Boolean);
  if (/^(?:\d+\.)+\d*$/.test(text) && parts.length < 4)
    return parseNetwork(`${[...parts, 0, 0, 0].slice(0, 4).join('.')}/${parts.length * 8}`);
  if (/^[\da-f]{4}:(?:[\da-f]+:)*[\da-f]*$/i.test(text))
    return parseNetwork(`${parts.join(':')}::/${parts.length * 16}`);
  return undefined;
}
