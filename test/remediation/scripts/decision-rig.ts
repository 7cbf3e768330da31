import { scriptsSchema } from '../../../src/config/script-schema.js';
import { DecisionIndex } from '../../../src/decisions/decision-index.js';
import { AllowlistIndex } from '../../../src/model/allowlist.js';
import type { Decision } from '../../../src/model/decision.js';
import type { Change, Replica } from '../../../src/remediation/feeds/feed.js';
import type { Call } from '../../../src/remediation/scripts/call.js';
import { Reconciler } from '../../../src/remediation/scripts/reconciler.js';
import { Selection } from '../../../src/remediation/scripts/selection.js';
import type { Clock } from '../../../src/time/clock.js';
import { Time } from '../../../src/time/time.js';
import { decisionOn } from '../../decisions/sample-decision.js';

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;

/** `keys` are as in YAML, so numbers and flags are text. */
export function settingsOf(keys: object = {}) {
  return scriptsSchema.parse([{ bin_path: 'script', ...keys }])[0] as ReturnType<
    typeof scriptsSchema.parse
  >[0];
}

/** A replica that the test changes. Like one whose feed is away, it never announces that time is up. */
export class ManualReplica implements Replica {
  readonly index = new DecisionIndex();
  allowlistIndex = new AllowlistIndex([]);
  private lastId = 0;
  private readonly listeners = new Set<(changes: Change[]) => void>();

  constructor(private readonly clock: Clock) {}

  subscribe(listener: (changes: Change[]) => void) {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  ban(value: string, millis = HOUR, terms: Partial<Decision> = {}): Decision {
    const decision = decisionOn(value, {
      id: ++this.lastId,
      until: this.clock.now().millis + millis,
      ...terms,
    });
    this.index.add(decision);
    for (const listener of this.listeners) listener([{ added: true, decision }]);
    return decision;
  }

  lift(decision: Decision): void {
    this.index.remove(decision);
    for (const listener of this.listeners) listener([{ added: false, decision }]);
  }

  allow(value: string, expiresAt?: number): void {
    this.allowlistIndex = new AllowlistIndex([{ name: 'own', items: [{ value, comment: '', expiresAt }] }]);
  }
}

/** A reconciler with a clock that the test moves. */
export class ReconcilerRig {
  now = Date.UTC(2026, 0, 10);
  readonly clock: Clock = { now: () => Time.ofMillis(this.now) };
  readonly replica = new ManualReplica(this.clock);
  readonly reconciler: Reconciler;

  constructor(keys: object = {}) {
    const settings = settingsOf(keys);
    const selection = new Selection(this.replica, settings);
    this.reconciler = new Reconciler(selection, settings.cache_retention_duration, this.clock);
    this.replica.subscribe((changes) => this.reconciler.notice(changes));
  }

  /** Makes the calls that are due, and returns each with the seconds that an `add` is for. */
  calls(succeeds: (call: Call) => boolean = () => true): string[] {
    const made: string[] = [];
    this.reconciler.advance();
    for (let call = this.reconciler.take(); call; call = this.reconciler.take()) {
      const { value, type, until } = call.decision;
      const seconds = call.action === 'add' ? ` ${(until - this.now) / SECOND}` : '';
      made.push(`${call.action} ${type === 'ban' ? '' : `${type} `}${value}${seconds}`);
      this.reconciler.settle(call, succeeds(call));
    }
    return made;
  }

  /** Lets time pass as a timer would. Each call comes with the second at which it was made. */
  wait(millis: number, succeeds?: (call: Call) => boolean): string[] {
    const start = this.now;
    const made: string[] = [];
    do {
      made.push(...this.calls(succeeds).map((call) => `${(this.now - start) / SECOND}: ${call}`));
      this.now = this.reconciler.nextReminder;
    } while (this.now <= start + millis);
    this.now = start + millis;
    return made;
  }
}
