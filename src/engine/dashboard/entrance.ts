import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Config } from '../../config/config.js';
import type { Overview } from '../../model/dashboard.js';
import type { Mirror } from '../../store/mirror.js';
import type { Logger } from '../../text/logger.js';
import { describeError } from '../../text/user-error.js';
import type { Clock } from '../../time/clock.js';
import type { AgentThread } from '../agent/agent-thread.js';
import type { Lifetime } from '../lifetime.js';
import type { StoreThread } from '../store-thread.js';
import type { Site } from './site.js';

const DASHBOARD_PATH = /^\/dashboard(?:[/?]|$)/;

/** The functions are asked for each request, since the API listens before all is started, and reloads change them. */
export interface DashboardParts {
  thread: Pick<StoreThread, 'openDashboard' | 'dashboard'>;
  config(): Config;
  mirror(): Mirror | undefined;
  agent(): Pick<AgentThread, 'reportSources' | 'logTypes'> | undefined;
  blocked(): Omit<Overview['blocked'], 'bouncers'>;
  /** The built page, unless it is the one that Weir ships. */
  assetFolder?: string;
  startedAt: number;
  lifetime: Lifetime;
  clock: Clock;
  logger: Logger;
}

/** Takes the requests for the dashboard. This is all of it that a daemon loads before the first one. */
export function dashboardEntrance(
  parts: DashboardParts,
): (request: IncomingMessage, response: ServerResponse) => boolean {
  let site: Promise<Site> | undefined;
  parts.lifetime.defer(() => site?.then((opened) => opened.close()));
  return function divert(request, response) {
    if (!DASHBOARD_PATH.test(request.url ?? '') || !parts.config().dashboard.enabled) return false;
    site ??= Promise.all([import('./site.js'), parts.thread.openDashboard()]).then(
      ([{ Site }]) => new Site(parts),
      (error) => {
        site = undefined; // so that the next request tries again
        throw error;
      },
    );
    site
      .then((opened) => opened.serve(request, response))
      .catch((error) => {
        parts.logger.error(`dashboard: ${describeError(error)}`);
        response.destroy();
      });
    return true;
  };
}
