import type { Decision } from '../../model/decision.js';
import type { Clock } from '../../time/clock.js';
import type { Change } from '../feeds/feed.js';
import { Agenda } from './agenda.js';
import { type Belief, timeToAdd, timeToTry } from './belief.js';
import type { Call } from './call.js';
import { inOneSpelling, type Selection, targetOf } from './selection.js';

/** About an hour's worth. Many scripts fail to delete what has timed out by itself, and always will. */
export const MAX_DEL_TRIES = 20;
/** Nothing announces that an allowlist has let go of an address. */
const ALLOWLIST_MILLIS = 60_000;
const LIST_ORIGINS = ['CAPI', 'lists', 'cscli-import'];
/** An attacker of this machine never waits behind a blocklist, or behind a call that keeps failing. */
const LANES = { news: 0, retries: 1, lists: 2 };

/** The call to make now, or else the time to look again. */
type Step = { call: Call; lane: number } | { call?: undefined; at: number };

/**
 * Compares what a script has been told with what is in force, and names the calls that close the gap. It queues
 * targets and not changes, so its memory does not depend on how far behind the script is. It has no timers and
 * does no I/O.
 */
export class Reconciler {
  private readonly beliefs = new Map<string, Belief[]>();
  private readonly agenda = new Agenda(Object.keys(LANES).length);
  /** A target has one call at a time, so its calls cannot pass each other. */
  private readonly busy = new Set<string>();
  private readonly failingDels = new Set<Belief>();

  constructor(
    private readonly selection: Selection,
    private readonly retentionMillis: number,
    private readonly clock: Clock,
  ) {}

  /** How many targets wait for a call, or are in one. */
  get backlog(): number {
    return this.agenda.waiting + this.busy.size;
  }

  /** Whether the script has heard of every ending so far. */
  get isSettled(): boolean {
    return this.backlog === 0 && this.failingDels.size === 0;
  }

  /** When `advance` will next have something to do. */
  get nextReminder(): number {
    return this.agenda.nextReminder;
  }

  /** A measure of its memory. */
  get size(): number {
    return this.beliefs.size + this.agenda.size;
  }

  notice(changes: readonly Change[]): void {
    const { now } = this;
    for (const { decision } of changes)
      if (this.selection.accepts(decision)) this.review(targetOf(decision), now);
  }

  /** The script may hold these from an earlier run. Each leads to an `add` or a `del`, as things stand. */
  suspect(decisions: Iterable<Decision>): void {
    const { now } = this;
    for (const decision of decisions) {
      const target = targetOf(decision);
      this.beliefIn(target, inOneSpelling(decision));
      this.review(target, now);
    }
  }

  /** For a script that has started afresh. */
  doubtAll(): void {
    const { now } = this;
    this.failingDels.clear();
    for (const [target, beliefs] of this.beliefs) {
      for (const belief of beliefs) Object.assign(belief, { isSure: false, failures: undefined });
      this.review(target, now);
    }
  }

  /** All that the script may hold. */
  *told(): Generator<Decision> {
    for (const beliefs of this.beliefs.values()) for (const { decision } of beliefs) yield decision;
  }

  /** Queues what time has made due. */
  advance(): void {
    const { now, agenda } = this;
    for (let target = agenda.takeDue(now); target; target = agenda.takeDue(now)) this.review(target, now);
  }

  /** The most urgent call, which must be settled afterwards. */
  take(): Call | undefined {
    const { now, agenda } = this;
    for (let target = agenda.takeWaiting(); target; target = agenda.takeWaiting()) {
      const step = this.stepFor(target, now);
      if (step.call) {
        this.busy.add(target);
        // From here on it may take effect, whatever the script reports.
        Object.assign(this.beliefIn(target, step.call.decision), {
          decision: step.call.decision,
          isSure: false,
        });
        return step.call;
      }
      this.plan(target, step);
    }
    return undefined;
  }

  /** Returns how often in a row this call has failed. */
  settle({ target, action, decision }: Call, hasSucceeded: boolean): number {
    const { now } = this;
    const belief = this.beliefIn(target, decision);
    const count = hasSucceeded ? 0 : 1 + (belief.failures?.action === action ? belief.failures.count : 0);
    belief.calledAt = now;
    belief.isSure = hasSucceeded;
    belief.failures = hasSucceeded ? undefined : { action, count };
    this.failingDels.delete(belief);
    if (action === 'del') this.settleDel(target, belief, hasSucceeded || count >= MAX_DEL_TRIES);
    this.busy.delete(target);
    this.review(target, now);
    return count;
  }

  private get now(): number {
    return this.clock.now().millis;
  }

  private settleDel(target: string, belief: Belief, isOver: boolean): void {
    const others = (this.beliefs.get(target) ?? []).filter((other) => other !== belief);
    // A script that pays no heed to types has just lifted a ban along with a captcha.
    for (const other of others) other.isSure = false;
    if (!isOver) this.failingDels.add(belief);
    else if (others.length > 0) this.beliefs.set(target, others);
    else this.beliefs.delete(target);
  }

  private beliefIn(target: string, decision: Decision): Belief {
    const beliefs = this.beliefs.get(target);
    const known = beliefs?.find((belief) => belief.decision.type === decision.type);
    if (known) return known;
    const belief = { decision, calledAt: 0, isSure: false, failures: undefined };
    this.beliefs.set(target, beliefs ? [...beliefs, belief] : [belief]);
    return belief;
  }

  private review(target: string, now: number): void {
    if (!this.busy.has(target)) this.plan(target, this.stepFor(target, now));
  }

  private plan(target: string, step: Step): void {
    if (step.call) this.agenda.queue(target, step.lane);
    else if (step.at < Infinity) this.agenda.remind(target, step.at);
    else this.agenda.drop(target);
  }

  private stepFor(target: string, now: number): Step {
    const inForce = this.selection.on(target, now);
    const isSpared = inForce[0] !== undefined && this.selection.isAllowlisted(inForce[0], now);
    const wanted = isSpared ? [] : inForce;
    const beliefs = this.beliefs.get(target) ?? [];
    let at = isSpared ? now + ALLOWLIST_MILLIS : Infinity;
    for (const belief of beliefs) {
      const { decision } = belief;
      if (wanted.some(({ type }) => type === decision.type)) continue;
      const due = timeToTry('del', belief);
      if (due <= now) return stepOf({ target, action: 'del', decision }, belief);
      at = Math.min(at, due);
    }
    for (const decision of wanted) {
      const belief = beliefs.find((belief) => belief.decision.type === decision.type);
      const due = timeToAdd(decision, belief, this.retentionMillis);
      if (due <= now) return stepOf({ target, action: 'add', decision }, belief);
      at = Math.min(at, due, decision.until);
    }
    return { at };
  }
}

function stepOf(call: Call, belief: Belief | undefined): Step {
  const isRetry = belief?.failures?.action === call.action;
  return {
    call,
    lane: LANES[LIST_ORIGINS.includes(call.decision.origin) ? 'lists' : isRetry ? 'retries' : 'news'],
  };
}
