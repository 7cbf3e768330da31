import TinyQueue from 'tinyqueue';

const SPARE_REMINDERS = 1000;

interface Reminder {
  target: string;
  at: number;
}

/** A queue that holds each target once. */
class Lane extends Set<string> {
  /** Kept, since a new one would first step over all that has been deleted. */
  private readonly cursor = this.values();

  /** Only while it is not empty: an iterator that has once ended stays so. */
  shift(): string {
    const target = this.cursor.next().value as string;
    this.delete(target);
    return target;
  }
}

/** The targets that need a look: now, in lanes of falling priority, or at some later time. Each is on it once. */
export class Agenda {
  private readonly lanes: Lane[];
  private readonly later = new Map<string, Reminder>();
  /** A heap cannot delete, so it also holds reminders that `later` has dropped. */
  private reminders = heapOf([]);

  constructor(laneCount: number) {
    this.lanes = Array.from({ length: laneCount }, () => new Lane());
  }

  get waiting(): number {
    return this.lanes.reduce((sum, lane) => sum + lane.size, 0);
  }

  /** All that it keeps in memory. */
  get size(): number {
    return this.waiting + this.reminders.length;
  }

  get nextReminder(): number {
    for (let first = this.reminders.peek(); first; first = this.reminders.peek()) {
      if (this.later.get(first.target) === first) return first.at;
      this.reminders.pop();
    }
    return Infinity;
  }

  /** One that waits in that lane already keeps its place. */
  queue(target: string, lane: number): void {
    if (this.lanes[lane]?.has(target)) return;
    this.drop(target);
    this.lanes[lane]?.add(target);
  }

  remind(target: string, at: number): void {
    if (this.later.get(target)?.at === at) return;
    this.drop(target);
    const reminder = { target, at };
    this.later.set(target, reminder);
    this.reminders.push(reminder);
  }

  drop(target: string): void {
    for (const lane of this.lanes) lane.delete(target);
    if (this.later.delete(target) && this.reminders.length > 2 * this.later.size + SPARE_REMINDERS)
      this.reminders = heapOf([...this.later.values()]);
  }

  takeWaiting(): string | undefined {
    return this.lanes.find((lane) => lane.size > 0)?.shift();
  }

  takeDue(now: number): string | undefined {
    if (this.nextReminder > now) return undefined;
    const { target } = this.reminders.pop() as Reminder;
    this.later.delete(target);
    return target;
  }
}

function heapOf(reminders: Reminder[]): TinyQueue<Reminder> {
  return new TinyQueue(reminders, (a, b) => a.at - b.at);
}
