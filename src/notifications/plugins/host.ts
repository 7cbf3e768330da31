import { isUserError } from '../../text/user-error.js';
import type { Place } from '../../yaml/place.js';
import type { Notifier, NotifierParts } from '../notifier.js';
import { accountOf } from './account.js';
import { findBinary } from './binary.js';
import { startChild } from './child.js';
import { PluginSupervisor, type Timing } from './supervisor.js';

export const TIMING: Timing = {
  handshakeMillis: 20_000,
  configureMillis: 10_000,
  healthMillis: 5000,
  shutdownMillis: 2000,
  firstRestartMillis: 500,
  longestRestartMillis: 30_000,
};

/** Runs external plugins, one process for each type. */
export class PluginHost {
  private readonly supervisors = new Map<string, PluginSupervisor>();

  constructor(
    private readonly settings: { folder: string | undefined; user?: string; group?: string },
    private readonly parts: NotifierParts,
    private readonly timing: Timing = TIMING,
  ) {}

  /** Starts nothing. `yaml` is the channel's whole document. */
  notifierFor({
    type,
    name,
    yaml,
    place,
  }: {
    type: string;
    name: string;
    yaml: string;
    place: Place;
  }): Notifier {
    const supervisor = this.supervisors.get(type) ?? this.supervisorFor(type, place);
    this.supervisors.set(type, supervisor);
    const channel = { name, yaml };
    supervisor.add(channel);
    return { send: (text, signal) => supervisor.send(channel, text, signal), close: async () => undefined };
  }

  /** Never rejects: a failure is logged, and the plugin is started again. */
  async start(): Promise<void> {
    await Promise.all([...this.supervisors.values()].map((supervisor) => supervisor.start()));
  }

  async close(): Promise<void> {
    await Promise.all([...this.supervisors.values()].map((supervisor) => supervisor.close()));
  }

  private supervisorFor(type: string, place: Place): PluginSupervisor {
    const { folder } = this.settings;
    try {
      findBinary(folder, type);
      const account = accountOf(this.settings);
      // The file is checked before every start, since it may have been replaced.
      return new PluginSupervisor(
        type,
        () => startChild(findBinary(folder, type), account),
        this.parts,
        this.timing,
      );
    } catch (error) {
      if (!isUserError(error)) throw error;
      return place.at('type').fail(error.message);
    }
  }
}
