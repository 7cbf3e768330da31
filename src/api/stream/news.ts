import type { DecisionIndex } from '../../decisions/decision-index.js';
import type { Decision, DecisionChange } from '../../model/decision.js';

/** What one bouncer is to be told. */
export interface Interest {
  accepts(decision: Decision): boolean;
  /** Whether, of the decisions with one scope, type and value, it wants only the one that lasts longest. */
  deduplicates: boolean;
}

function outlasts(a: Decision, b: Decision): boolean {
  return a.until > b.until || (a.until === b.until && a.id < b.id);
}

function isRival(a: Decision, b: Decision): boolean {
  return a.type === b.type && a.scope === b.scope;
}

/**
 * Works out a reply from the changes since a bouncer's last one and from the decisions in force. It speaks
 * of what holds now, so hearing the same changes twice does a bouncer no harm.
 */
export class News {
  private readonly announced = new Set<number>();
  private readonly lifted = new Set<string>();

  constructor(
    private readonly index: DecisionIndex,
    private readonly interest: Interest,
    private readonly now: number,
  ) {}

  /** Of a group that shares a value, those to announce. */
  inForce(group: readonly Decision[]): Decision[] {
    const wanted = group.filter((decision) => decision.until > this.now && this.interest.accepts(decision));
    if (wanted.length < 2 || !this.interest.deduplicates) return wanted;
    const longest = new Map<string, Decision>();
    for (const decision of wanted) {
      const key = `${decision.scope}\n${decision.type}`;
      const rival = longest.get(key);
      if (!rival || outlasts(decision, rival)) longest.set(key, decision);
    }
    return [...longest.values()];
  }

  /** A new decision if it is the longest on its target, and the runner-up when the longest has ended. */
  additions(changes: readonly DecisionChange[]): Decision[] {
    const found: Decision[] = [];
    for (const { added, decision } of changes) {
      if (!this.interest.accepts(decision)) continue;
      for (const holder of this.holders(decision)) {
        const isNews = added
          ? holder.id === decision.id
          : this.interest.deduplicates && outlasts(decision, holder);
        if (isNews && !this.announced.has(holder.id) && this.announced.add(holder.id)) found.push(holder);
      }
    }
    return found;
  }

  /** Only where no decision is left on the target. Some bouncers match by origin, so each origin gets one. */
  deletions(changes: readonly DecisionChange[]): Decision[] {
    const ended = changes.filter(({ added, decision }) => !added && this.interest.accepts(decision));
    return ended
      .sort((a, b) => b.decision.until - a.decision.until)
      .flatMap(({ decision, at }) => {
        const key = JSON.stringify([decision.scope, decision.type, decision.value, decision.origin]);
        if (this.interest.deduplicates && (this.holders(decision).length > 0 || this.lifted.has(key)))
          return [];
        this.lifted.add(key);
        return { ...decision, until: Math.min(decision.until, at, this.now) };
      });
  }

  private holders(target: Decision): Decision[] {
    return this.inForce(this.index.on(target).filter((other) => isRival(other, target)));
  }
}
