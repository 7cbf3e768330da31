import { randomUUID } from 'node:crypto';
import type { Socket } from 'node:net';
import { LRUCache } from 'lru-cache';
import type { Bouncers } from '../../store/bouncers.js';
import { entryLimit } from '../../text/entry-limit.js';
import type { Clock } from '../../time/clock.js';
import { Lanes, NOTHING } from './lanes.js';
import type { Receipt } from './receipt.js';

const MAX_CLIENTS = 100_000;

export interface Puller {
  bouncer: string;
  /** Stands for the address, the user agent and the filter. */
  client: string;
  socket: Socket;
}

export interface PullRequest extends Puller {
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
  private readonly saving = new WeakMap<Lanes, Promise<void>>();

  private constructor(
    private readonly bouncers: Bouncers,
    private readonly clock: Clock,
    private readonly report: (error: unknown) => void,
    /** Tells this replica's cursors in the store from those of the others. Empty if there are none. */
    private readonly mark: string,
  ) {}

  static async open(
    bouncers: Bouncers,
    clock: Clock,
    report: (error: unknown) => void,
    isReplica = false,
  ): Promise<Cursors> {
    const cursors = new Cursors(bouncers, clock, report, isReplica ? ` ${randomUUID()}` : '');
    for (const { bouncer, client, positions } of isReplica ? [] : await bouncers.cursors())
      cursors.clients.set(`${bouncer}\n${client}`, new Lanes(positions, clock.now().millis));
    return cursors;
  }

  /**
   * To be awaited before `begin`. A new connection may be that of a bouncer that was last at another replica. One that
   * keeps connections to several hears each change from each of them, which does no harm.
   */
  async gather({ bouncer, client, socket }: Puller): Promise<void> {
    const lanes = this.lanesOf(bouncer, client);
    if (!this.mark || lanes.has(socket)) return;
    // A save that is on its way would look like a cursor that was taken.
    await this.saving.get(lanes);
    const { positions, hasOwn } = await this.bouncers.takeOverCursors(bouncer, client, this.mark);
    lanes.adopt(positions, !hasOwn && positions.length > 0, this.clock.now().millis);
    if (!hasOwn) this.saved.delete(lanes);
  }

  begin({ bouncer, client, socket, isStartup, latest }: PullRequest): Pull {
    const now = this.clock.now().millis;
    const lanes = this.lanesOf(bouncer, client);
    const lane = lanes.enter(socket, isStartup, now);
    const save = (): void => {
      const positions = this.mark ? lanes.handedAt(now) : lanes.positionsAt(now);
      if (JSON.stringify(positions) === this.saved.get(lanes)) return;
      this.saved.set(lanes, JSON.stringify(positions));
      // In turn, since a server's connections could overtake each other.
      const write = (): Promise<void> =>
        this.bouncers.saveCursor({ bouncer, client: client + this.mark, positions });
      const saving = (this.mark ? this.saving.get(lanes)?.then(write) : undefined) ?? write();
      this.saving.set(
        lanes,
        saving.catch((error) => {
          this.saved.delete(lanes);
          this.report(error);
        }),
      );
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

  private lanesOf(bouncer: string, client: string): Lanes {
    const key = `${bouncer}\n${client}`;
    const lanes = this.clients.get(key) ?? new Lanes([], this.clock.now().millis);
    this.clients.set(key, lanes);
    return lanes;
  }
}
