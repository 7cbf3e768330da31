import { connectToNats, lossOf } from '../../net/nats-connection.js';
import { within } from '../../time/deadline.js';
import type { FollowContext, SourceKind } from '../source.js';
import { checkSettings, keys, type NatsSourceSettings } from './settings.js';
import { followStream } from './stream-reading.js';
import { followSubscription } from './subscription.js';

/** How long a stop waits for NATS to take the last acknowledgements. */
const PARTING_MILLIS = 1000;

export const natsKind: SourceKind<typeof keys> = {
  keys,
  create(settings, place) {
    checkSettings(settings, place);
    const { subject, stream } = settings;
    return {
      name: stream ? `${subject} in ${stream}` : subject,
      lineMetric: (from) => ({
        name: 'cs_natssource_hits_total',
        help: 'Lines received from NATS.',
        labels: { subject: from },
      }),
      follow: (context) => follow(settings, context),
    };
  },
};

async function follow(settings: NatsSourceSettings, context: FollowContext): Promise<void> {
  const connection = await connectToNats(settings);
  const ender = new AbortController();
  const end = (): void => ender.abort();
  const loss = lossOf(connection);
  loss.catch(end);
  context.signal.addEventListener('abort', end);
  try {
    if (context.signal.aborted) return;
    const { stream } = settings;
    await (stream
      ? followStream(connection, { ...settings, stream }, context, ender.signal)
      : followSubscription(connection, settings, context, ender.signal));
    if (!context.signal.aborted) await loss;
  } finally {
    context.signal.removeEventListener('abort', end);
    const flushed = connection.isClosed() ? Promise.resolve() : connection.flush();
    await within(PARTING_MILLIS, flushed, () => undefined).catch(() => undefined);
    await connection.close();
  }
}
