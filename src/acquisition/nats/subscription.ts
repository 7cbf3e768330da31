import { setImmediate } from 'node:timers/promises';
import type { NatsConnection } from '@nats-io/transport-node';
import { MIB } from '../../text/text-file.js';
import type { Batch, FollowContext } from '../source.js';
import { addMessage } from './batches.js';
import type { NatsSourceSettings } from './settings.js';

/** Core NATS cannot be made to wait, so what comes beyond this is dropped and counted. */
export const MAX_WAITING_BYTES = 16 * MIB;
/** What a message takes besides its text. */
const OVERHEAD_BYTES = 100;

/** Follows a subject of core NATS until `signal` aborts. */
export async function followSubscription(
  connection: NatsConnection,
  { subject, queue_group: queue }: NatsSourceSettings,
  context: FollowContext,
  signal: AbortSignal,
): Promise<void> {
  const dropped = {
    name: 'cs_natssource_dropped_total',
    help: 'Messages of core NATS that came faster than they were parsed.',
    labels: { subject },
  };
  const waiting: Batch[] = [];
  let bytes = 0;
  let failure: Error | undefined;
  let wake = (): void => undefined;
  signal.addEventListener('abort', () => wake());
  connection.subscribe(subject, {
    queue,
    callback: (error, message) => {
      if (error) failure = error;
      else if (bytes < MAX_WAITING_BYTES) {
        addMessage(waiting, message, false);
        bytes += message.data.length + OVERHEAD_BYTES;
      } else {
        context.count(dropped);
        context.trouble(subject, 'messages are dropped, since they come too fast; use a stream');
      }
      wake();
    },
  });
  await connection.flush();
  if (!failure) context.ready('');
  while (waiting.length > 0 || !(signal.aborted || failure)) {
    if (waiting.length === 0) {
      context.trouble(subject, undefined);
      await new Promise<void>((resolve) => {
        wake = resolve;
      }).then(() => setImmediate());
    }
    // Nothing more is taken in, so that a stop does not wait for a sender that never pauses.
    bytes = signal.aborted ? Infinity : 0;
    for (const batch of waiting.splice(0)) await context.deliver(batch);
  }
  if (failure) throw failure;
}
