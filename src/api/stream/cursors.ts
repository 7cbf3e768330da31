import type { Socket } from 'node:net';
import { LRUCache } from 'lru-cache';
import type { Bouncers } from '../../store/bouncers.js';
import type { Clock } from '../../time/clock.js';

const MAX_CLIENTS = 100_000;
const MAX_TWINS = 16;
/** How long the place of a twin that has gone is kept, while another goes on pulling. */
const TWIN_MILLIS = 600_000;

/** How far one running bouncer has heard the log of changes. */
interface Lane {
  position: number | undefined;
  socket: Socket | undefined;
  usedAt: number;
}

/** One pull of the stream. */
export interface Pull {
  /** Undefined for a client that has heard nothing yet. */
  readonly position: number | undefined;
  moveTo(position: number | undefined): Promise<void>;
}

/**
 * A client is a key, an address, a user agent and a filter. Twins that share even those are told apart by
 * their connections. Where it is unclear which twin asks, it gets what any of them may have missed.
 */
export class Cursors {
  private readonly lanes = new LRUCache<string, Lane[]>({ max: MAX_CLIENTS });

  private constructor(
    private readonly bouncers: Bouncers,
    private readonly clock: Clock,
  ) {}

  static async open(bouncers: Bouncers, clock: Clock): Promise<Cursors> {
    const cursors = new Cursors(bouncers, clock);
    for (const { bouncer, client, positions } of await bouncers.cursors()) {
      cursors.lanes.set(
        `${bouncer}\n${client}`,
        positions.map((position) => ({ position, socket: undefined, usedAt: clock.now().millis })),
      );
    }
    return cursors;
  }

  begin(bouncer: string, client: string, socket: Socket, isStartup: boolean): Pull {
    const key = `${bouncer}\n${client}`;
    const now = this.clock.now().millis;
    const known = this.lanes.get(key) ?? [];
    const gone = known.filter((lane) => !lane.socket || lane.socket.destroyed);
    let lane = known.find((candidate) => candidate.socket === socket);
    let position = lane?.position;
    if (!lane) {
      const candidates = (gone.length > 0 || isStartup ? gone : known).toSorted(
        (a, b) => (a.position ?? -1) - (b.position ?? -1),
      );
      position = candidates[0]?.position;
      // The one furthest on, which leaves the other twin a place that is not past its own.
      lane = candidates.at(-1) ?? { position, socket, usedAt: now };
    }
    Object.assign(lane, { position, socket, usedAt: now });
    const isOver = (other: Lane): boolean =>
      gone.includes(other) && (isStartup || now - other.usedAt > TWIN_MILLIS);
    const lanes = [lane, ...known.filter((other) => other !== lane && !isOver(other))].slice(0, MAX_TWINS);
    this.lanes.set(key, lanes);
    const own = lane;
    return {
      position,
      moveTo: async (next) => {
        if (own.position === next) return;
        own.position = next;
        await this.bouncers.saveCursor({
          bouncer,
          client,
          positions: (this.lanes.get(key) ?? lanes).flatMap((each) => each.position ?? []),
        });
      },
    };
  }
}
