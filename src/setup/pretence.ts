import type { Host } from './host.js';
import { NO_UNITS } from './systemd.js';

/** What the user's flags claim about the machine. */
export interface Pretence {
  units?: string[];
  processes?: string[];
  osFamily?: string;
  osId?: string;
  osVersion?: string;
  snubsSystemd?: boolean;
}

export function pretend(host: Host, pretence: Pretence): Host {
  const { units = [], processes = [], osFamily, osId, osVersion } = pretence;
  const real = pretence.snubsSystemd ? NO_UNITS : host.units;
  // As in cscli, one forced value hides all of the real system, so that no impossible mixture comes about.
  const system =
    osFamily || osId || osVersion
      ? { family: osFamily ?? 'linux', id: osId ?? '', lineage: osId ?? '', version: osVersion ?? '' }
      : host.system;
  return {
    ...host,
    system,
    units: {
      isEnabled: (unit) => units.includes(unit) || real.isEnabled(unit),
      isInstalled: (unit) => units.includes(unit) || real.isInstalled(unit),
      propertiesOf: (unit) => (real.isInstalled(unit) ? real.propertiesOf(unit) : new Map()),
    },
    hasJournal: host.hasJournal && !pretence.snubsSystemd,
    isRunning: (name) => processes.includes(name) || host.isRunning(name),
  };
}
