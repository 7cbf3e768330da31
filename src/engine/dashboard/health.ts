import { timeText } from '../../api/shapes.js';
import { VERSION } from '../../config/shipped.js';
import { programOf } from '../../model/clients.js';
import type { Health, SourceHealth } from '../../model/dashboard.js';
import { readSubscriptions } from '../../notifications/subscriptions.js';
import type { DeskParts } from './desk-parts.js';

function timeOrNull(millis: number | undefined): string | null {
  return millis === undefined ? null : timeText(millis);
}

export async function healthOf(
  { store, config }: DeskParts,
  sources: SourceHealth[] | null,
  startedAt: number,
): Promise<Health> {
  const channels = new Set(readSubscriptions(config().paths.profiles).map(({ channel }) => channel));
  const backlogs = [...channels].map(async (channel) => {
    const { count, oldestAt } = await store.outbox.backlog(channel);
    return { channel, waiting: count, oldest_at: count > 0 ? timeText(oldestAt) : null };
  });
  return {
    version: VERSION,
    started_at: timeText(startedAt),
    sources,
    notifications: await Promise.all(backlogs),
    bouncers: (await store.bouncers.list()).map((bouncer) => ({
      name: bouncer.name,
      ...programOf(bouncer),
      address: bouncer.address,
      last_pull: timeOrNull(bouncer.lastPull),
    })),
    machines: (await store.machines.list()).map((machine) => ({
      name: machine.name,
      version: machine.report.version ?? programOf(machine).version,
      address: machine.address,
      validated: machine.isValidated,
      last_heartbeat: timeOrNull(machine.lastHeartbeat),
      last_push: timeOrNull(machine.lastPush),
    })),
  };
}
