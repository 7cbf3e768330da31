import type { Config } from '../config/config.js';
import { isAgentRunning } from '../store/agent-lock.js';
import { describeError, UserError } from '../text/user-error.js';
import { isOwnApiUp } from './own-api.js';

/** A daemon that reads logs holds a lock. Of any other, only the API's port can be seen. */
export async function isDaemonRunning(config: Config): Promise<boolean> {
  const { database } = config.paths;
  if (!config.crowdsec_service.enable) return config.api.server.enable && isOwnApiUp(config);
  try {
    return isAgentRunning(database);
  } catch (error) {
    throw new UserError(`cannot open ${database}-lock: ${describeError(error)}; run this as its owner`);
  }
}
