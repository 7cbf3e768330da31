import { isNetworkScope, normalScope } from '../../../model/decision.js';
import { parseNetwork } from '../../../net/network.js';
import { UserError } from '../../../text/user-error.js';
import { Duration } from '../../../time/duration.js';
import type { Order } from './commands.js';

/** Undefined for what a firewall cannot enforce, such as a captcha or a country. Throws if the line is bad. */
export function orderOf(line: string): Order | undefined {
  const { action, type, scope, value, duration } = fieldsOf(line);
  if (action !== 'add' && action !== 'del') throw new UserError('its action is neither add nor del');
  if (String(type).toLowerCase() !== 'ban' || !isNetworkScope(normalScope(String(scope)))) return undefined;
  const network = typeof value === 'string' ? parseNetwork(value) : undefined;
  if (!network) throw new UserError('its value is not an IP address or range');
  if (action === 'del') return { network, seconds: 0 };
  const time = typeof duration === 'string' ? Duration.parse(duration) : undefined;
  if (!time) throw new UserError('its duration is not one such as 3h59m58s');
  return { network, seconds: Math.max(0, Math.ceil(time.seconds)) };
}

function fieldsOf(line: string): Record<string, unknown> {
  try {
    const fields = JSON.parse(line);
    if (typeof fields === 'object' && fields !== null) return fields;
  } catch {
    // reported below
  }
  throw new UserError('it is not a JSON object');
}
