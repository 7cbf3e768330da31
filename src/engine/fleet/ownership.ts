import { randomBytes } from 'node:crypto';
import { isOvertaken } from '../../net/nats-errors.js';
import type { Logger } from '../../text/logger.js';
import { describeError } from '../../text/user-error.js';
import { pause } from '../../time/pause.js';
import { assignPartitions } from './assignment.js';
import { Partition, type PartitionParts } from './partition.js';
import type { Streams } from './streams.js';

const RENEWALS_PER_LEASE = 5;
/** Any more stand by. */
const MAX_DETECTORS = 256;

/**
 * A detector's lease, and the partitions that fall to it. The lease is a message that NATS lets expire. It only
 * says who should own what: two detectors that disagree for a moment are kept apart by the state's fence.
 */
export class Ownership {
  private readonly id = randomBytes(8).toString('hex');
  private readonly spells = new Map<number, { partition: Partition; ended: Promise<void> }>();
  private assigned = { members: '', owners: [] as (string | undefined)[] };

  constructor(
    private parts: PartitionParts,
    private readonly logger: Logger,
  ) {}

  get owned(): Partition[] {
    return [...this.spells.values()].map(({ partition }) => partition).filter(({ isOwned }) => isOwned);
  }

  /** The partitions are claimed anew at the next renewal, so their state goes through NATS as at a takeover. */
  swapRules(parts: PartitionParts): void {
    this.parts = parts;
    for (const { partition } of this.spells.values()) partition.stop();
  }

  async run(streams: Streams, signal: AbortSignal): Promise<void> {
    const connectedAt = performance.now();
    this.assigned.members = '';
    try {
      while (!signal.aborted) {
        const { members, leaseMillis } = await this.renew(streams);
        for (const [index, owner] of this.ownersAmong(members).entries()) {
          if (owner !== this.id) this.spells.get(index)?.partition.stop();
          else if (!this.spells.has(index)) this.claim(index, streams, connectedAt);
        }
        await pause(leaseMillis / RENEWALS_PER_LEASE, signal);
      }
    } finally {
      for (const { partition } of this.spells.values()) partition.stop();
      await Promise.all([...this.spells.values()].map(({ ended }) => ended));
    }
    // The others need not wait for the lease to run out.
    const filter = streams.subjectOf('detectors', this.id);
    await streams.manager.streams.purge(streams.nameOf('detectors'), { filter });
  }

  private async renew(streams: Streams): Promise<{ members: string[]; leaseMillis: number }> {
    await streams.client.publish(streams.subjectOf('detectors', this.id), this.parts.agent);
    const { state, config } = await streams.manager.streams.info(streams.nameOf('detectors'), {
      subjects_filter: streams.subjectOf('detectors', '*'),
    });
    const members = Object.keys(state.subjects ?? {}).map((subject) => subject.split('.')[3] ?? '');
    return { members: members.sort().slice(0, MAX_DETECTORS), leaseMillis: streams.leaseMillisOf(config) };
  }

  private ownersAmong(members: string[]): (string | undefined)[] {
    if (members.join() === this.assigned.members) return this.assigned.owners;
    const owners = assignPartitions(this.parts.partitions, members);
    this.assigned = { members: members.join(), owners };
    const share = owners.filter((owner) => owner === this.id).length;
    this.logger.info(
      `shared detection: ${share} of ${owners.length} partitions fall to this detector, one of ${members.length}`,
    );
    return owners;
  }

  private claim(index: number, streams: Streams, connectedAt: number): void {
    const { reporter } = this.parts;
    const subject = `partition ${index}`;
    const partition = new Partition(index, streams, connectedAt, this.parts);
    const ended = partition
      .run(() => reporter.trouble(subject, undefined))
      .catch((error) => {
        if (isOvertaken(error) || /consumer deleted/i.test(describeError(error)))
          this.logger.debug(`shared detection: another detector has claimed ${subject}`);
        else if (!streams.connection.isClosed())
          reporter.trouble(
            subject,
            `${subject} has stopped, and will be claimed anew: ${describeError(error)}`,
          );
      })
      .finally(() => this.spells.delete(index));
    this.spells.set(index, { partition, ended });
  }
}
