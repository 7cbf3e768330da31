import { type EvidenceLimits, evidenceLineOf } from '../../alerts/evidence.js';
import type { EvidenceLine } from '../../model/alert.js';
import { formatAddress, parseAddress } from '../../net/address.js';
import type { Event } from '../../rules/event.js';
import type { Records } from '../../store/records.js';
import { detached } from '../../text/detached.js';
import type { Changes } from './changes.js';

export const SPARINGS = 'sparings';
/** Past it, the address that was noted longest ago is forgotten. */
export const MAX_SPARINGS = 10_000;
/** A whitelisted address may write most of a log. */
const REFRESH_MILLIS = 60_000;

/** Stored under the address, a space and the whitelist's reason. */
export interface Sparing {
  reason: string;
  line: EvidenceLine;
}

/** Remembers whom the whitelists have spared. Of one that goes by an expression, nothing else can tell. */
export class Sparings {
  /** By name, oldest first. */
  private readonly notedAt = new Map<string, number>();

  constructor(
    private readonly changes: Changes,
    /** Undefined where evidence is off. */
    private readonly limits: EvidenceLimits | undefined,
  ) {}

  async restore(records: Records): Promise<void> {
    for (const name of (await records.read(SPARINGS)).keys()) {
      if (this.limits) this.notedAt.set(name, -Infinity);
      else this.changes.note(SPARINGS, name, undefined);
    }
  }

  note(event: Event): void {
    const { overflow, meta, whitelistReason: reason, line } = event;
    const { limits, notedAt, changes } = this;
    if (reason === undefined || !limits) return;
    for (const written of overflow ? [...overflow.sources.values()].map(({ ip }) => ip) : [meta.source_ip]) {
      const address = parseAddress(written ?? '');
      const name = address && `${formatAddress(address)} ${reason}`;
      if (!name || line.readAt.millis - (notedAt.get(name) ?? -Infinity) < REFRESH_MILLIS) continue;
      notedAt.delete(name);
      notedAt.set(detached(name), line.readAt.millis);
      const sparing: Sparing = { reason, line: evidenceLineOf(event, limits) };
      changes.note(SPARINGS, name, () => sparing);
      if (notedAt.size <= MAX_SPARINGS) continue;
      const [oldest = ''] = notedAt.keys();
      notedAt.delete(oldest);
      changes.note(SPARINGS, oldest, undefined);
    }
  }
}
