import type { Socket } from 'node:net';
import type { HandedLane, StreamCursor } from '../../store/bouncers.js';

/** The position of a client that has heard nothing. */
export const NOTHING = -1;

const MAX_LANES = 16;
/** How many replies in a row may vanish on their way and still be made up for. */
const MAX_UNCONFIRMED = 8;
/** A client that is back on another connection sooner than this has a pool of them, and was not left waiting. */
const TIMEOUT_MILLIS = 1000;
/** How long a lane without a connection goes on holding back the others. */
const ABSENCE_MILLIS = 600_000;
/** How long a bouncer that was cut off, and seems to have ended, is still reckoned with. */
const RETURN_MILLIS = 3_600_000;

/** One running bouncer. */
export interface Lane {
  position: number;
  /** Where it stood before each of the latest replies that nothing has shown to have arrived. */
  unconfirmed: number[];
  socket: Socket | undefined;
  usedAt: number;
  /** Its bouncer seems to have ended. It is kept in case that was wrong. */
  isSpare: boolean;
  /** At the replica that it was taken over from. */
  hadHungUp?: boolean;
}

function newLane(position: number, now: number): Lane {
  return { position, unconfirmed: [], socket: undefined, usedAt: now, isSpare: false };
}

function restoredLane(stored: number | HandedLane, now: number): Lane {
  if (typeof stored === 'number') return newLane(stored, now);
  return {
    ...newLane(stored.position, stored.usedAt ?? now),
    isSpare: stored.isSpare,
    hadHungUp: stored.hadHungUp,
  };
}

function isConnected({ socket }: Lane): boolean {
  return Boolean(socket?.readable && socket.writable);
}

function hasHungUp({ socket, hadHungUp }: Lane): boolean {
  return (socket ? socket.readableEnded : hadHungUp) === true;
}

/** A reset, or a restart of Weir, does not say whether the bouncer has ended. */
function mayReturn(lane: Lane, now: number): boolean {
  return !lane.isSpare || (!hasHungUp(lane) && now - lane.usedAt < RETURN_MILLIS);
}

/** A peer that neither asks again on its connection nor closes it may never have got the reply. */
function doubtsOf(lane: Lane, now: number): number[] {
  return lane.socket && !hasHungUp(lane) && now - lane.usedAt >= TIMEOUT_MILLIS ? lane.unconfirmed : [];
}

/**
 * The bouncers that share a key, an address, a user agent and a filter: nearly always one. Twins are told
 * apart by their connections. Where it is unclear which one asks, all get what any of them may have missed.
 */
export class Lanes {
  /** The one used last comes first. */
  private lanes: Lane[];

  constructor(positions: StreamCursor['positions'], now: number) {
    this.lanes = positions.map((stored) => restoredLane(stored, now));
  }

  /** Where to go on from after a restart, which leaves no connection to confirm a reply. */
  positionsAt(now: number): number[] {
    return this.handedAt(now).map(({ position }) => position);
  }

  /** The same for another replica. */
  handedAt(now: number): HandedLane[] {
    return this.lanes
      .filter((lane) => mayReturn(lane, now))
      .map((lane, i) => ({
        position: Math.min(lane.position, ...(hasHungUp(lane) ? [] : lane.unconfirmed)),
        usedAt: i === 0 ? undefined : lane.usedAt,
        isSpare: lane.isSpare,
        hadHungUp: hasHungUp(lane),
      }));
  }

  has(socket: Socket): boolean {
    return this.lanes.some((lane) => lane.socket === socket);
  }

  /** Takes in the bouncers that were at other replicas. If one of those had taken over from this one, it had them all. */
  adopt(positions: StreamCursor['positions'], wasTakenOver: boolean, now: number): void {
    const staying = this.lanes.filter((lane) => !wasTakenOver || isConnected(lane));
    this.lanes = [...positions.map((stored) => restoredLane(stored, now)), ...staying];
  }

  /** The lane of the bouncer that asks on `socket`, at the position to go on from. */
  enter(socket: Socket, isStartup: boolean, now: number): Lane {
    const own = this.lanes.find((candidate) => candidate.socket === socket);
    if (own) own.unconfirmed = [own.position];
    const lane = own ?? (isStartup ? this.succeed(now) : this.guess(now));
    if (isStartup) lane.unconfirmed = [NOTHING];
    Object.assign(lane, { socket, usedAt: now, isSpare: false });
    const others = this.lanes.filter((other) => other !== lane);
    for (const other of others) other.isSpare ||= !isConnected(other) && now - other.usedAt > ABSENCE_MILLIS;
    this.lanes = [lane, ...others.sort((a, b) => Number(a.isSpare) - Number(b.isSpare))].slice(0, MAX_LANES);
    return lane;
  }

  /** A bouncer that starts takes over from those that have gone, whose bans it may have inherited. */
  private succeed(now: number): Lane {
    const gone = this.lanes.filter((lane) => !lane.isSpare && !isConnected(lane));
    for (const lane of gone) lane.isSpare = true;
    return newLane(gone.length > 0 ? Math.min(...gone.map(({ position }) => position)) : NOTHING, now);
  }

  private guess(now: number): Lane {
    const current = this.lanes.filter(({ isSpare }) => !isSpare);
    const lane =
      current.find((candidate) => !isConnected(candidate)) ??
      this.lanes.find(({ isSpare }) => isSpare) ??
      current.at(-1) ??
      newLane(NOTHING, now);
    // A client that hangs up after each pull comes this way every time, and is not to hear old news each time.
    const reckoned = hasHungUp(lane) ? current : this.lanes.filter((each) => mayReturn(each, now));
    const suspects = lane.isSpare ? this.lanes : [lane, ...reckoned];
    const earliest = Math.min(...suspects.flatMap((each) => [each.position, ...doubtsOf(each, now)]));
    const before = reckoned.length === 1 && !lane.isSpare ? lane.position : earliest;
    lane.unconfirmed = [...doubtsOf(lane, now), before].slice(-MAX_UNCONFIRMED);
    for (const each of suspects) each.position = earliest;
    return lane;
  }
}
