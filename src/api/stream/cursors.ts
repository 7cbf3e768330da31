import { randomUUID } from 'node:crypto';
import type { Socket } from 'node:net';
import { LRUCache } from 'lru-cache';
import type { Bouncers } from '../../store/bouncers.js';
import { entryLimit } from '../../text/entry-limit.js';
import type { Clock } from '../../time/clock.js';
import { CursorWriter } from './cursor-writer.js';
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
  /** With many bouncers, cursors that move on are stored together. */
  isInCrowd?: boolean;
}

/** One pull of the stream. */
export interface Pull extends Receipt {
  /** The last change that the client is known to have heard of. */
  readonly position: number;
}

/** How far each client has heard the log of changes. It outlasts a restart. */
export class Cursors {
  private readonly clients = new LRUCache<string, Lanes>(entryLimit(MAX_CLIENTS));

  private constructor(
    private readonly bouncers: Bouncers,
    private readonly clock: Clock,
    private readonly writer: CursorWriter,
    /** Tells this replica's cursors in the store from those of the others. Empty if there are none. */
    private readonly mark: string,
  ) {}

  static async open(
    bouncers: Bouncers,
    clock: Clock,
    report: (error: unknown) => void,
    isReplica = false,
  ): Promise<Cursors> {
    const cursors = new Cursors(
      bouncers,
      clock,
      new CursorWriter(bouncers, report),
      isReplica ? ` ${randomUUID()}` : '',
    );
    for (const { bouncer, client, positions } of isReplica ? [] : await bouncers.cursors())
      cursors.clients.set(`${bouncer}\n${client}`, new Lanes(positions, clock.now().millis));
    return cursors;
  }

  /**
   * To be awaited before `begin`. A new connection may be that of a bouncer that was last at another replica. One that
   * keeps connections to several hears each change from each of them, which does no harm.
   */
  async gather(puller: Puller): Promise<void> {
    if (!this.needsGathering(puller)) return;
    const { bouncer, client } = puller;
    const lanes = this.lanesOf(bouncer, client);
    // A save that is on its way would look like a cursor that was taken.
    await this.writer.settled(lanes);
    const { positions, hasOwn } = await this.bouncers.takeOverCursors(bouncer, client, this.mark);
    lanes.adopt(positions, !hasOwn && positions.length > 0, this.clock.now().millis);
    if (!hasOwn) this.writer.forget(lanes);
  }

  needsGathering({ bouncer, client, socket }: Puller): boolean {
    return this.mark !== '' && !this.lanesOf(bouncer, client).has(socket);
  }

  begin({ bouncer, client, socket, isStartup, latest, isInCrowd }: PullRequest): Pull {
    const now = this.clock.now().millis;
    const lanes = this.lanesOf(bouncer, client);
    const lane = lanes.enter(socket, isStartup, now);
    const save = (mayWait = isInCrowd === true): void => {
      const positions = this.mark ? lanes.handedAt(now) : lanes.positionsAt(now);
      this.writer.save(lanes, { bouncer, client: client + this.mark, positions }, mayWait);
    };
    const moveTo = (next: number): void => {
      const goesBack = next < lane.position || next === NOTHING;
      lane.position = next;
      save(goesBack ? false : undefined);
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
      onHangUp: () => save(),
    };
  }

  private lanesOf(bouncer: string, client: string): Lanes {
    const key = `${bouncer}\n${client}`;
    const lanes = this.clients.get(key) ?? new Lanes([], this.clock.now().millis);
    this.clients.set(key, lanes);
    return lanes;
  }
}
