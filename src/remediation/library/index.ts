// The package's `weir/remediation`. All that is exported here is a promise to users; see docs/node.md.
import { systemClock } from '../../time/clock.js';
import { openBouncer } from './bouncer.js';
import type { Bouncer, BouncerOptions } from './types.js';

export { fastifyHook, httpMiddleware, verdictOf } from './middleware/frameworks.js';
export type {
  Bouncer,
  BouncerOptions,
  Finding,
  Firewall,
  InspectedRequest,
  MiddlewareOptions,
  OriginCount,
  Verdict,
} from './types.js';

/** In stream mode it resolves once it has decisions, from the cache or else from the API. */
export function createBouncer(options: BouncerOptions): Promise<Bouncer> {
  return openBouncer(options, systemClock);
}
