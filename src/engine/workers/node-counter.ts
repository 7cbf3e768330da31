import type { Outcome, ParseObserver, ParserNode } from '../../parsers/node.js';
import type { Stages } from '../../parsers/stages.js';

export const NODE_HAPPENINGS = ['succeeded', 'failed', 'checked', 'listed'] as const;
export type NodeHappening = (typeof NODE_HAPPENINGS)[number];

export function allNodesOf({ nodes }: Stages): ParserNode[] {
  const withChildren = (node: ParserNode): ParserNode[] => [node, ...node.children.flatMap(withChildren)];
  return nodes.flatMap(withChildren);
}

/** Counts what the nodes did with a worker's lines: a number for each happening of each node in turn. */
export class NodeCounter implements ParseObserver {
  private readonly offsets: Map<ParserNode, number>;
  private readonly counts: Int32Array;
  private readonly ofLine: number[] = [];

  constructor(nodes: readonly ParserNode[]) {
    this.offsets = new Map(nodes.map((node, i) => [node, i * NODE_HAPPENINGS.length]));
    this.counts = new Int32Array(nodes.length * NODE_HAPPENINGS.length);
  }

  left(node: ParserNode, outcome: Outcome): void {
    if (outcome !== 'skipped') this.note(node, outcome);
  }

  whitelistChecked(node: ParserNode, hit: boolean): void {
    this.note(node, 'checked');
    if (hit) this.note(node, 'listed');
  }

  /** A line that is left to the main thread is counted there. */
  endLine(isKept: boolean): void {
    for (let cell = this.ofLine.pop(); cell !== undefined; cell = this.ofLine.pop())
      if (isKept) (this.counts[cell] as number)++;
  }

  take(): Int32Array {
    const counts = this.counts.slice();
    this.counts.fill(0);
    return counts;
  }

  private note(node: ParserNode, happening: NodeHappening): void {
    this.ofLine.push((this.offsets.get(node) as number) + NODE_HAPPENINGS.indexOf(happening));
  }
}
