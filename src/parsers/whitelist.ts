import { parseAddress } from '../net/address.js';
import type { Network } from '../net/network.js';
import { NetworkMap } from '../net/network-map.js';
import type { Dispatch } from '../rules/dispatch.js';
import type { Environment } from '../rules/environment.js';
import type { Event } from '../rules/event.js';
import { mayChangeEvent } from '../rules/event-type.js';
import type { Place } from '../yaml/place.js';
import type { WhitelistSpec } from './node-schema.js';

const MIN_TESTS_TO_DISPATCH = 4;

export interface Whitelist {
  readonly reason: string;
  readonly ranges: readonly Network[];
  /** Marks the event if it is listed, and says whether it was. */
  apply(event: Event): boolean;
}

/** Undefined for a whitelist without entries. */
export function compileWhitelist(
  spec: WhitelistSpec,
  place: Place,
  environment: Environment,
): Whitelist | undefined {
  const ranges = [...spec.ip, ...spec.cidr];
  if (ranges.length + spec.expression.length === 0) return undefined;
  const networks = new NetworkMap<true>();
  for (const range of ranges) networks.set(range, true);
  const tests = spec.expression.map((source, i) => environment.compile(source, place.at('expression', i)));
  const takesDispatch = tests.length >= MIN_TESTS_TO_DISPATCH && !mayChangeEvent(spec.expression.join());
  let dispatch: Dispatch | undefined;

  // A client mostly writes several lines in a row.
  let last = { text: '', isListed: false };
  const isListed = (text = ''): boolean => {
    if (text === last.text) return last.isListed;
    const address = parseAddress(text);
    last = { text, isListed: address !== undefined && networks.covering(address).length > 0 };
    return last.isListed;
  };
  const hits = (event: Event): boolean => {
    const { overflow, meta } = event;
    if (
      ranges.length > 0 &&
      (overflow
        ? [...overflow.sources.values()].some(({ ip, value }) => isListed(ip || value))
        : isListed(meta.source_ip))
    ) {
      return true;
    }
    if (takesDispatch) {
      dispatch ??= environment.dispatchOf(spec.expression);
      if (!dispatch.candidates(event).some((index) => tests[index]?.(event) === true)) return false;
    }
    // As in CrowdSec, an expression that fails hides those after it.
    for (const test of tests) {
      const result = test(event);
      if (result === true || result === undefined) return result === true;
    }
    return false;
  };
  return {
    reason: spec.reason,
    ranges,
    apply(event) {
      if (!hits(event)) return false;
      event.whitelistReason ??= spec.reason;
      return true;
    },
  };
}
