import { selectionOf } from '../../hub/selection.js';
import type { PlanEntry } from '../../setup/plan.js';
import { type ChangeFlags, runChange } from '../hub/changes.js';
import type { Invocation } from '../invocation.js';

/** All the items of a plan, as one change. */
export async function installHubItems(
  invocation: Invocation,
  flags: ChangeFlags,
  plan: readonly PlanEntry[],
): Promise<void> {
  const wanting = plan.filter(({ hubItems }) => Object.keys(hubItems).length > 0);
  if (wanting.length === 0) return invocation.logger.info('the plan names no hub item');
  const selection = selectionOf((type) => [
    ...new Set(wanting.flatMap(({ hubItems }) => hubItems[type] ?? [])),
  ]);
  // As in cscli, whose newer files name items that a hub may lack.
  const ignoreUnknown = wanting.every(({ dialect }) => dialect === '1.7');
  await runChange(invocation, flags, (hub, options) => hub.install(selection, { ...options, ignoreUnknown }));
}
