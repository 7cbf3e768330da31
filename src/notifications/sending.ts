import { Duration } from '../time/duration.js';
import type { Channel } from './channels.js';
import { DeliveryFailure } from './notifier.js';

/** One attempt, within the channel's `timeout`. */
export async function sendOnce(
  { settings, notifier }: Channel,
  text: string,
  cancel?: AbortSignal,
): Promise<void> {
  const attempt = new AbortController();
  const abort = (): void => attempt.abort();
  const timer = setTimeout(abort, settings.timeout);
  cancel?.addEventListener('abort', abort);
  try {
    await notifier.send(text, attempt.signal);
  } catch (error) {
    const isLate = attempt.signal.aborted && !cancel?.aborted;
    throw isLate ? new DeliveryFailure(`no answer in ${Duration.ofMillis(settings.timeout)}`) : error;
  } finally {
    clearTimeout(timer);
    cancel?.removeEventListener('abort', abort);
  }
}
