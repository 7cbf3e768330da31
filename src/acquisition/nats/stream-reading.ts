import { createHash } from 'node:crypto';
import { hostname } from 'node:os';
import {
  AckPolicy,
  DeliverPolicy,
  jetstreamManager,
  RetentionPolicy,
  type StreamInfo,
} from '@nats-io/jetstream';
import type { NatsConnection } from '@nats-io/transport-node';
import { unlessAbsent } from '../../net/nats-errors.js';
import { pullInOrder } from '../../net/nats-pull.js';
import { MIB } from '../../text/text-file.js';
import { UserError } from '../../text/user-error.js';
import type { Batch, FollowContext } from '../source.js';
import { addMessage } from './batches.js';
import type { NatsSourceSettings } from './settings.js';

const MAX_UNACKNOWLEDGED = 10_000;
/** If every message were as large as the server allows. */
const MAX_PULL_BYTES = 128 * MIB;
/** A message that has been in its stream this long counts at its own timestamp. */
const BACKLOG_MILLIS = 60_000;

/** Follows a stream until `signal` aborts. The position that Weir has stored counts, and not the consumer's. */
export async function followStream(
  connection: NatsConnection,
  { stream, subject, consumer }: NatsSourceSettings & { stream: string },
  context: FollowContext,
  signal: AbortSignal,
): Promise<void> {
  const manager = await jetstreamManager(connection, { checkAPI: false });
  const info = await manager.streams.info(stream).catch(unlessAbsent);
  if (!info) throw new UserError(`NATS has no stream ${stream}`);
  const { retention } = info.config;
  if (retention === RetentionPolicy.Interest)
    throw new UserError(
      `${stream} would lose lines between two consumers; use limits or workqueue retention`,
    );
  const digest = createHash('sha1').update(`${hostname()} ${subject}`).digest('hex');
  const name = consumer ?? `weir-${digest.slice(0, 16)}`;
  const key = `${stream} ${subject}`;
  if (!context.claim(key)) throw new UserError(`another source reads ${subject} from ${stream}`);

  const isQueue = retention === RetentionPolicy.Workqueue;
  const earlier = await manager.consumers.info(stream, name).catch(unlessAbsent);
  const start = isQueue ? 0 : earlier?.ack_floor.stream_seq || info.state.last_seq;
  let position = positionIn(context.positions.get(key), info) ?? start;
  const positions = (): Batch['positions'] => [[key, `${position} ${info.created}`]];
  await context.deliver({ from: subject, lines: [], positions: positions() });

  // A consumer cannot be moved, and would send what it had under way only after later messages.
  if (earlier) await manager.consumers.delete(stream, name);
  const made = await manager.consumers.add(stream, {
    durable_name: name,
    filter_subject: subject,
    ack_policy: AckPolicy.Explicit,
    max_ack_pending: MAX_UNACKNOWLEDGED,
    ...(!isQueue && { deliver_policy: DeliverPolicy.StartSequence, opt_start_seq: position + 1 }),
  });
  context.ready(`consumer ${name}`);

  const count = Math.ceil(MAX_PULL_BYTES / Math.max(MIB, connection.info?.max_payload ?? 0));
  const source = manager.jetstream().consumers.getConsumerFromInfo(made);
  for await (const messages of pullInOrder(source, count, signal)) {
    const batches: Batch[] = [];
    const now = context.clock.now().millis;
    for (const message of messages) {
      if (message.seq <= position) continue;
      position = message.seq;
      const writtenAt = message.time.getTime();
      const isBacklog = position <= info.state.last_seq || now - writtenAt > BACKLOG_MILLIS;
      Object.assign(addMessage(batches, message, isBacklog), { writtenAt, positions: positions() });
    }
    for (const batch of batches) await context.deliver(batch);
    await context.stored();
    for (const message of connection.isClosed() ? [] : messages) message.ack();
  }
}

/** A stream that was made anew numbers its messages anew. */
function positionIn(stored: string | undefined, { created, state }: StreamInfo): number | undefined {
  if (stored === undefined) return undefined;
  const [sequence, birth = ''] = stored.split(' ');
  return Date.parse(birth) === Date.parse(created) ? Math.min(Number(sequence), state.last_seq) : 0;
}
