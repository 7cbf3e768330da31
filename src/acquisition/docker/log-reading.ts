import type { IncomingMessage } from 'node:http';
import { describeError, UserError } from '../../text/user-error.js';
import type { Split } from '../line-splitter.js';
import type { Batch } from '../source.js';
import type { Engine } from './engine.js';
import type { TargetState } from './inventory.js';
import type { LogCursor } from './log-cursor.js';
import { type LogMessage, MessageReader } from './log-messages.js';
import type { Target } from './selection.js';
import type { DockerSettings } from './settings.js';
import { formatUnixTime, millisOf, type Nanos } from './timestamps.js';

export interface ReadingPlan {
  target: Target;
  state: TargetState;
  cursor: LogCursor;
  until: Nanos | undefined;
  /** Absent when the log is read once. */
  following?: { backlogBefore: Nanos; positionName: string };
}

/** One request for the log of one container or service. */
export class LogReading {
  private batch: Batch;

  private constructor(
    private readonly response: IncomingMessage,
    private readonly plan: ReadingPlan,
  ) {
    this.batch = this.emptyBatch();
  }

  static async open(
    engine: Engine,
    settings: DockerSettings,
    plan: ReadingPlan,
    signal: AbortSignal,
  ): Promise<LogReading> {
    const { target, state, cursor, until, following } = plan;
    const query = {
      stdout: String(settings.follow_stdout),
      stderr: String(settings.follow_stderr),
      timestamps: 'true',
      follow: String(following !== undefined && state.stoppedAt === undefined),
      since: formatUnixTime(cursor.since),
      // The details name the task, and services know no `until`.
      ...(target.kind === 'service'
        ? { details: 'true' }
        : until !== undefined && { until: formatUnixTime(until) }),
    };
    return new LogReading(await engine.open(`/${target.kind}s/${target.id}/logs`, query, signal), plan);
  }

  async *batches(): AsyncGenerator<Batch> {
    const { target, state, cursor, following } = this.plan;
    const reader = new MessageReader(state.hasTty, target.kind === 'service');
    try {
      for await (const chunk of this.response) yield* this.batchesOf(reader.push(chunk));
    } catch (error) {
      // The lines before a bad message are good, and would otherwise be held back for as long as it is there.
      yield* this.finishBatch();
      throw error instanceof UserError ? error : new UserError(`the log broke off: ${describeError(error)}`);
    }
    // On a terminal they would run into the first line after a restart, and that would pass for a repeat.
    if (!following) yield* this.batchesOf(reader.end());
    if (!following || state.stoppedAt !== undefined) for (const split of cursor.flush()) this.add(split);
    yield* this.finishBatch();
  }

  private *batchesOf(messages: Iterable<LogMessage>): Generator<Batch> {
    const { cursor, until, following } = this.plan;
    for (const message of messages) {
      if (until !== undefined && message.time > until) continue;
      const isBacklog = following !== undefined && message.time < following.backlogBefore;
      if (isBacklog !== this.batch.isBacklog) yield* this.finishBatch();
      const split = cursor.take(message);
      if (!split) continue;
      this.add(split);
      this.batch.isBacklog = isBacklog;
      this.batch.writtenAt = millisOf(message.time);
    }
    yield* this.finishBatch();
  }

  private add({ lines, cut }: Split): void {
    for (const line of lines) this.batch.lines.push(line);
    this.batch.cut = (this.batch.cut ?? 0) + cut;
  }

  private *finishBatch(): Generator<Batch> {
    const { batch } = this;
    const { cursor, following } = this.plan;
    if (batch.lines.length === 0) return;
    this.batch = { ...this.emptyBatch(), isBacklog: batch.isBacklog };
    yield following ? { ...batch, positions: [[following.positionName, cursor.save()]] } : batch;
  }

  private emptyBatch(): Batch {
    const { from, labels } = this.plan.target;
    return { from, lines: [], ...(labels && { labels }) };
  }
}
