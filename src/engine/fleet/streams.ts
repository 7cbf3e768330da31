import { createHash } from 'node:crypto';
import {
  DiscardPolicy,
  type JetStreamClient,
  type JetStreamManager,
  jetstreamManager,
  type StreamConfig,
} from '@nats-io/jetstream';
import { millis, type NatsConnection, nanos } from '@nats-io/transport-node';
import type { SharedDetectionSettings } from '../../config/shared-detection-schema.js';
import { unlessAbsent } from '../../net/nats-errors.js';
import { MIB } from '../../text/text-file.js';
import { UserError } from '../../text/user-error.js';

/** Of any message that Weir sends or takes. It is half of NATS's default `max_payload`. */
export const MAX_MESSAGE_BYTES = MIB / 2;

type Kind = 'events' | 'state' | 'detectors';

/** By the group alone, so that an event travels once for all the scenarios that group it alike. */
export function partitionOf(group: string, partitions: number): number {
  return createHash('sha1').update(group).digest().readUInt32BE() % partitions;
}

/** A fleet's three streams, over one connection. */
export class Streams {
  readonly client: JetStreamClient;

  private constructor(
    readonly connection: NatsConnection,
    readonly manager: JetStreamManager,
    private readonly settings: SharedDetectionSettings,
  ) {
    this.client = manager.jetstream();
  }

  /** Only a detector creates them, so an agent's user needs few permissions. */
  static async open(connection: NatsConnection, settings: SharedDetectionSettings): Promise<Streams> {
    if ((connection.info?.max_payload ?? 0) < MIB)
      throw new UserError('NATS needs a max_payload of 1MB or more');
    const streams = new Streams(
      connection,
      await jetstreamManager(connection, { checkAPI: false }),
      settings,
    );
    await streams.checkPartitions();
    if (settings.detect) await streams.provide();
    return streams;
  }

  nameOf(kind: Kind): string {
    return `${this.settings.fleet}-${kind}`;
  }

  /** It holds the number of partitions, so a process with another number reaches no stream. */
  subjectOf(kind: Kind, last: number | string): string {
    return `${this.settings.fleet}.${kind}.${this.settings.partitions}.${last}`;
  }

  /** That of the detector that connected last. */
  leaseMillisOf({ max_age: age }: StreamConfig): number {
    return millis(age) || this.settings.lease_duration;
  }

  private async checkPartitions(): Promise<void> {
    const { partitions, detect } = this.settings;
    const name = this.nameOf('events');
    const info = await this.manager.streams.info(name).catch(unlessAbsent);
    if (!info && !detect)
      throw new UserError(`NATS has no stream ${name} yet; the first detector creates it`);
    const [subject = ''] = info?.config.subjects ?? [];
    if (info && subject !== this.subjectOf('events', '*'))
      throw new UserError(
        `shared_detection.partitions is ${partitions}, but the stream ${name} was made for ${subject.split('.')[2]}`,
      );
  }

  private async provide(): Promise<void> {
    const { max_stream_mb: megabytes, lease_duration: lease } = this.settings;
    await this.provideOne('state', {});
    await this.provideOne(
      'detectors',
      { max_msgs_per_subject: 1 },
      { max_age: nanos(lease), duplicate_window: nanos(lease) },
    );
    // A full stream refuses new events, which then wait with their agents. It is no work queue, because there
    // a consumer that a cluster has half forgotten in a failover bars the next owner's.
    await this.provideOne(
      'events',
      { discard: DiscardPolicy.New, max_msg_size: MAX_MESSAGE_BYTES },
      { max_bytes: megabytes * MIB },
    );
  }

  private async provideOne(
    kind: Kind,
    fixed: Partial<StreamConfig>,
    adjustable: Partial<StreamConfig> = {},
  ): Promise<void> {
    const { streams } = this.manager;
    const name = this.nameOf(kind);
    const config = (await streams.info(name).catch(unlessAbsent))?.config;
    const subjects = [this.subjectOf(kind, '*')];
    if (!config)
      await streams.add({ name, subjects, num_replicas: this.settings.replicas, ...fixed, ...adjustable });
    else if (config.subjects.join() !== subjects.join())
      throw new UserError(`the stream ${name} was made for another number of partitions; delete it`);
    else if (Object.entries(adjustable).some(([key, value]) => config[key as keyof StreamConfig] !== value))
      await streams.update(name, adjustable);
  }
}
