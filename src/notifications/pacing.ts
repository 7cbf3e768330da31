import type { Backlog } from '../store/outbox.js';
import { isJson } from '../text/json.js';
import type { ChannelSettings } from './channel-files.js';

/** How long a batch that is short of `group_threshold` waits without a `group_wait`. */
export const SHORT_BATCH_MILLIS = 600_000;
/** Without a `group_threshold`, more alerts than `from` that wait at once go out `batch` to a message. */
export const FLOOD = { from: 20, batch: 100 };
export const MAX_RETRY_AFTER_MILLIS = 3_600_000;
/** Alerts come in bursts. The first after a lull waits this long for the rest of its burst. */
const BURST_MILLIS = 1000;
const BACK_OFF = { firstMillis: 1000, lastMillis: 30_000, jitter: 0.3 };

type Grouping = Pick<ChannelSettings, 'group_wait' | 'group_threshold'>;

/** When a channel is to send what it has. */
export function dueAt(
  { group_wait: wait, group_threshold: threshold }: Grouping,
  { count, oldestAt }: Backlog,
  flushedAt: number,
): number {
  if (count === 0) return Infinity;
  if (threshold > 0 ? count >= threshold : wait === 0) return -Infinity;
  if (threshold === 0) return oldestAt + wait;
  if (wait === 0) return oldestAt + SHORT_BATCH_MILLIS;
  return Math.max(flushedAt + wait, oldestAt + Math.min(wait, BURST_MILLIS));
}

export function batchSize({ group_threshold: threshold }: Grouping, waiting: number): number {
  return threshold || (waiting > FLOOD.from ? FLOOD.batch : 1);
}

/** After `failures` in a row. */
export function retryMillis(failures: number, retryAfterMillis = 0): number {
  const { firstMillis, lastMillis, jitter } = BACK_OFF;
  const backOff =
    Math.min(firstMillis * 2 ** (failures - 1), lastMillis) * (1 + jitter * (2 * Math.random() - 1));
  return Math.max(backOff, Math.min(retryAfterMillis, MAX_RETRY_AFTER_MILLIS));
}

/**
 * Whether a template that nobody asked to take several alerts does. Some show only the first, and some give JSON for
 * one and something else for more, of which a receiver might read the first and say that all is well.
 */
export function takesSeveral(textOfFirst: string, textOfAll: string): boolean {
  return textOfAll.length > textOfFirst.length && (isJson(textOfAll) || !isJson(textOfFirst));
}
