import type { Changes } from '../agent/changes.js';
import type { Message } from './message.js';

export const MARKS = 'senders';
/** Past it, the sender that was heard from longest ago is forgotten. */
export const MAX_SENDERS = 50_000;

type Mark = [sequence: number, position: number];

/** How far a partition has counted each sender. This, and not JetStream's duplicate window, tells repeats. */
export class SenderMarks {
  /** Least recent first. */
  private readonly sequences = new Map<string, number>();

  constructor(private readonly changes: Changes) {}

  restore(stored: ReadonlyMap<string, string>): void {
    const marks = [...stored].map(([sender, text]) => ({ sender, mark: JSON.parse(text) as Mark }));
    for (const { sender, mark } of marks.sort((a, b) => a.mark[1] - b.mark[1]))
      this.sequences.set(sender, mark[0]);
  }

  /** False if the message has been counted before. `position` is its sequence in the stream. */
  advance({ sender, sequence }: Message, position: number): boolean {
    const { sequences, changes } = this;
    if (sequence <= (sequences.get(sender) ?? 0)) return false;
    sequences.delete(sender);
    sequences.set(sender, sequence);
    changes.note(MARKS, sender, (): Mark => [sequence, position]);
    if (sequences.size <= MAX_SENDERS) return true;
    const [oldest = ''] = sequences.keys();
    sequences.delete(oldest);
    changes.note(MARKS, oldest, undefined);
    return true;
  }
}
