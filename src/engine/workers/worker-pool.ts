import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import type { Line } from '../../model/line.js';
import type { ParserNode } from '../../parsers/node.js';
import { counted } from '../../text/terminal.js';
import { MIB } from '../../text/text-file.js';
import { describeError } from '../../text/user-error.js';
import { storeLine } from '../agent/event-codec.js';
import type { Findings } from '../examiner.js';
import { type RuleSet, stampOfRules } from '../rule-set.js';
import { allNodesOf, NODE_HAPPENINGS, type NodeHappening } from './node-counter.js';
import { type Report, readReport } from './report.js';
import type { Assignment, WorkerSetup } from './worker-thread.js';

/** Past this many, the one thread that fills the buckets cannot keep up. */
const MAX_DEFAULT_THREADS = 4;
/** A worker takes a second to start and as much memory as the rules, so it takes a rush to start any. */
const RUSH = { chars: MIB, busyShare: 0.7 };
const IDLE_MILLIS = 30_000;
const MIN_LINES_TO_SEND = 50;
/** The caller keeps a batch when every worker has this many, so neither side runs out of work. */
const MAX_WAITING_BATCHES = 5;
/** Those, and the ones that are done or kept by the time the caller comes to them. */
const BATCHES_PER_WORKER = 12;

export interface PoolOptions {
  /** How many threads parse, counting the caller's. */
  threads?: number;
  onNodeCount?(line: Line, node: ParserNode, happening: NodeHappening, count: number): void;
}

/** Gives a worker's findings for each line, or none for a line that the caller must examine in its turn. */
export type Job = () => Promise<(Findings | undefined)[]>;

interface Member {
  worker: Worker;
  isReady: boolean;
  /** Oldest first. */
  waiting: ((report: Report | undefined) => void)[];
}

/**
 * Threads that share the parsing with the caller's. They hold no state: buckets, stashes and lookups stay with
 * the caller, who takes all lines in their order. So the alerts are the same however the work is shared.
 */
export class WorkerPool {
  private members: Member[] = [];
  private readonly size: number;
  private readonly nodes: ParserNode[];
  /** Undefined once workers are known to be of no use. */
  private stamp: string | undefined;
  private rush = { since: performance.eventLoopUtilization(), chars: 0 };
  private idleTimer: NodeJS.Timeout | undefined;
  private linesSent = 0;

  constructor(
    private readonly rules: RuleSet,
    private readonly options: PoolOptions,
  ) {
    this.size = (options.threads ?? Math.min(availableParallelism(), MAX_DEFAULT_THREADS)) - 1;
    this.nodes = allNodesOf(rules.parsers);
    this.stamp = this.size > 0 ? stampOfRules(rules) : undefined;
  }

  /** How many batches to offer ahead of the one that is being counted. */
  get lookahead(): number {
    return this.members.filter(({ isReady }) => isReady).length * BATCHES_PER_WORKER;
  }

  /** Resolves once the workers take lines, or have failed to. */
  async start(): Promise<void> {
    if (this.members.length > 0 || this.stamp === undefined) return;
    this.idleTimer = setTimeout(() => this.stop(), IDLE_MILLIS).unref();
    await Promise.all(Array.from({ length: this.size }, () => this.addMember()));
    if (this.lookahead > 0) this.rules.environment.logger.debug(`parsing on ${this.size + 1} threads`);
  }

  /** `lines` are those of one batch. Undefined if the caller is to examine them all. */
  offer(lines: readonly Line[]): Job | undefined {
    const [first] = lines;
    if (!first || first.interruption || lines.length < MIN_LINES_TO_SEND || this.stamp === undefined)
      return undefined;
    if (this.members.length === 0) this.startInRush(lines);
    this.idleTimer?.refresh();
    const member = this.choose();
    if (!member) return undefined;
    member.worker.postMessage({
      first: storeLine(first),
      texts: lines.map(({ text }) => text),
    } satisfies Assignment);
    this.linesSent += lines.length;
    const done = new Promise<Report | undefined>((resolve) => member.waiting.push(resolve));
    return async () => {
      const report = await done;
      if (report) this.countNodes(first, report);
      return report ? readReport(report, lines, this.rules.scenarios) : [];
    };
  }

  /** What they have not finished falls to the caller. Another rush starts them again. */
  async stop(): Promise<void> {
    clearTimeout(this.idleTimer);
    const members = this.members.splice(0);
    if (members.length > 0)
      this.rules.environment.logger.debug(`workers took ${counted(this.linesSent, 'line')}`);
    for (const { waiting } of members) for (const resolve of waiting.splice(0)) resolve(undefined);
    await Promise.all(members.map(({ worker }) => worker.terminate()));
  }

  private startInRush(lines: readonly Line[]): void {
    for (const { text } of lines) this.rush.chars += text.length;
    if (this.rush.chars < RUSH.chars) return;
    const { utilization } = performance.eventLoopUtilization(this.rush.since);
    this.rush = { since: performance.eventLoopUtilization(), chars: 0 };
    if (utilization >= RUSH.busyShare) void this.start();
  }

  private choose(): Member | undefined {
    const [member] = this.members
      .filter(({ isReady }) => isReady)
      .sort((a, b) => a.waiting.length - b.waiting.length);
    return member && member.waiting.length < MAX_WAITING_BATCHES ? member : undefined;
  }

  private addMember(): Promise<void> {
    const { plan, environment } = this.rules;
    const workerData: WorkerSetup = {
      plan,
      dataFolder: environment.dataFolder,
      countsNodes: this.options.onNodeCount !== undefined,
    };
    const worker = new Worker(new URL('./worker-thread.js', import.meta.url), { workerData });
    const member: Member = { worker, isReady: false, waiting: [] };
    this.members.push(member);
    return new Promise((resolve) => {
      worker.on('message', (message: Report | string | undefined) => {
        if (member.isReady) member.waiting.shift()?.(message as Report);
        else if (message === this.stamp) member.isReady = true;
        else this.giveUp('the files of the rules have changed since they were loaded');
        resolve();
      });
      worker.on('error', (error) => this.giveUp(describeError(error))).on('exit', () => resolve());
    });
  }

  private giveUp(cause: string): void {
    if (this.stamp !== undefined) this.rules.environment.logger.warn(`parsing on one thread: ${cause}`);
    this.stamp = undefined;
    void this.stop();
  }

  private countNodes(line: Line, { nodeCounts = new Int32Array() }: Report): void {
    nodeCounts.forEach((count, cell) => {
      if (count === 0) return;
      const node = this.nodes[Math.floor(cell / NODE_HAPPENINGS.length)] as ParserNode;
      this.options.onNodeCount?.(
        line,
        node,
        NODE_HAPPENINGS[cell % NODE_HAPPENINGS.length] as NodeHappening,
        count,
      );
    });
  }
}
