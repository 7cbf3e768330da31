import { createHash } from 'node:crypto';

/**
 * The owner of each partition. Every detector works out the same from the same members. Each partition goes to the
 * detector that ranks highest for it among those with room, so shares are even and few move when members change.
 */
export function assignPartitions(partitions: number, members: readonly string[]): (string | undefined)[] {
  const least = Math.floor(partitions / members.length);
  let spare = partitions % members.length;
  const shares = new Map<string, number>();
  const bids = members.flatMap((member) =>
    Array.from({ length: partitions }, (_, partition) => ({
      member,
      partition,
      rank: createHash('sha1').update(`${partition} ${member}`).digest('hex'),
    })),
  );
  const owners = new Array<string | undefined>(partitions).fill(undefined);
  for (const { member, partition } of bids.sort((a, b) => (a.rank < b.rank ? -1 : 1))) {
    const share = shares.get(member) ?? 0;
    if (owners[partition] !== undefined || share > least || (share === least && spare === 0)) continue;
    if (share === least) spare--;
    owners[partition] = member;
    shares.set(member, share + 1);
  }
  return owners;
}
