import type { Socket } from 'node:net';
import { LRUCache } from 'lru-cache';
import type { Bouncers } from '../../store/bouncers.js';
import { entryLimit } from '../../text/entry-limit.js';
import type { Clock } from '../../time/clock.js';
import { Lanes, NOTHING } from './lanes.js';
import type { Receipt } from './receipt.js';

const MAX_CLIENTS = 100_000;

export interface PullRequest {
  bouncer: string;
  /** Stands for the address, the user agent and the filter. */
  client: string;
  socket: Socket;
  isStartup: boolean;
  /** The change that the reply goes up to. */
  latest: number;
}

/** One pull of the stream. */
export interface Pull extends Receipt {
  /** The last change that the client is known to have heard of. */
  readonly position: number;
}

/** How far each client has heard the log of changes. It outlasts a restart. */
export class Cursors {
  private readonly clients = new LRUCache<string, Lanes>(entryLimit(MAX_CLIENTS));
  /** What the store has, so that a pull without news costs no write. */
  private readonly saved = new WeakMap<Lanes, string>();

  private constructor(
    private readonly bouncers: Bouncers,
    private readonly clock: Clock,
    private readonly report: (error: unknown) => void,
  ) {}

  static async open(bouncers: Bouncers, clock: Clock, report: (error: unknown) => void): Promise<Cursors> {
    const cursors = new Cursors(bouncers, clock, report);
    for (const { bouncer, client, positions } of await bouncers.cursors())
      cursors.clients.set(`${bouncer}\n${client}`, new Lanes(positions, clock.now().millis));
    return cursors;
  }

  begin({ bouncer, client, socket, isStartup, latest }: PullRequest): Pull {
    const key = `${bouncer}\n${client}`;
    const now = this.clock.now().millis;
    const lanes = this.clients.get(key) ?? new Lanes([], now);
    this.clients.set(key, lanes);
    const lane = lanes.enter(socket, isStartup, now);
    const save = (): void => {
      const positions = lanes.positionsAt(now);
      if (String(positions) === this.saved.get(lanes)) return;
      this.saved.set(lanes, String(positions));
      this.bouncers.saveCursor({ bouncer, client, positions }).catch(this.report);
    };
    const moveTo = (next: number): void => {
      lane.position = next;
      save();
    };
    // Past the log's end means that the database was put back from a backup.
    const position = lane.position > latest ? NOTHING : lane.position;
    // A client that misses its first reply has nothing, and needs everything again.
    const start = isStartup ? NOTHING : position;
    moveTo(start);
    return {
      position,
      // If the lane was set back meanwhile, this reply did not cover all that it lacks.
      onReceived: () => moveTo(lane.position === start ? latest : lane.position),
      onLost: () => moveTo(Math.min(lane.position, start)),
      onHangUp: save,
    };
  }
}
