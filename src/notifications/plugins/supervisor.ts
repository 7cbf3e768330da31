import { printable } from '../../text/terminal.js';
import { MIB } from '../../text/text-file.js';
import { describeError } from '../../text/user-error.js';
import { pause, unlessAborted } from '../../time/pause.js';
import { DeliveryFailure, type NotifierParts } from '../notifier.js';
import type { Child } from './child.js';
import { MAX_LINE_BYTES, PluginLog } from './plugin-log.js';
import { type Patience, PluginProcess } from './plugin-process.js';
import { MAX_MESSAGE_BYTES } from './protocol.js';

/** A run this long was a good one, and the back-off starts anew. */
const STEADY_MILLIS = 60_000;
/** A plugin may answer for its health and still be stuck in all its work. */
const MAX_UNANSWERED = 3;
const FIELD_HEAD_BYTES = 16;

export interface Timing extends Patience {
  firstRestartMillis: number;
  longestRestartMillis: number;
}

export interface PluginChannel {
  name: string;
  yaml: string;
}

/** Keeps the one process of a type running, and configured for its channels. */
export class PluginSupervisor {
  private readonly channels = new Set<PluginChannel>();
  /** Their settings failed before and may be what ended the process, so they wait until they are needed. */
  private readonly suspects = new Set<PluginChannel>();
  private readonly closer = new AbortController();
  private readonly log: PluginLog;
  /** The process once it is configured, or why there is none. */
  private ready: Promise<PluginProcess | string> | undefined;
  private process: PluginProcess | undefined;
  private supervision: Promise<void> | undefined;
  private restarts = 0;
  private unanswered = 0;
  private sending = 0;

  constructor(
    private readonly type: string,
    private readonly startChild: () => Promise<Child>,
    private readonly parts: NotifierParts,
    private readonly timing: Timing,
  ) {
    this.log = new PluginLog(type, parts);
  }

  add(channel: PluginChannel): void {
    this.channels.add(channel);
  }

  /** Resolves after the first attempt, whatever came of it. */
  async start(): Promise<void> {
    this.supervision ??= this.supervise();
    await this.ready;
  }

  async send(channel: PluginChannel, text: string, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    if (Buffer.byteLength(text + channel.name) + FIELD_HEAD_BYTES > MAX_MESSAGE_BYTES)
      throw new DeliveryFailure(`a plugin takes no more than ${MAX_MESSAGE_BYTES / MIB} MiB`, {
        isAboutText: true,
      });
    this.supervision ??= this.supervise();
    const process = await unlessAborted(Promise.resolve(this.ready ?? 'it was stopped'), signal);
    if (typeof process === 'string')
      throw new DeliveryFailure(`plugin ${this.type} is not running: ${process}`);
    await unlessAborted(this.configure(process, channel), signal);
    this.sending++;
    try {
      await process.notify(channel.name, text, signal);
      this.restarts = this.unanswered = 0;
    } catch (error) {
      this.unanswered = signal.aborted ? this.unanswered + 1 : 0;
      // Not while another channel's message is on its way.
      if (this.unanswered >= MAX_UNANSWERED && this.sending === 1)
        process.kill(`it left ${this.unanswered} messages in a row unanswered`);
      signal.throwIfAborted();
      throw new DeliveryFailure(`plugin ${this.type} failed: ${quoted(error)}`);
    } finally {
      this.sending--;
    }
  }

  async close(): Promise<void> {
    this.closer.abort();
    await this.process?.stop();
    await this.supervision;
  }

  private async supervise(): Promise<void> {
    const { clock, logger } = this.parts;
    const { signal } = this.closer;
    while (!signal.aborted) {
      const startedAt = clock.now().millis;
      this.ready = this.launch();
      const process = await this.ready;
      const reason = typeof process === 'string' ? process : quoted(await process.ended);
      this.ready = Promise.resolve(reason);
      if (signal.aborted) return;
      if (clock.now().millis - startedAt >= STEADY_MILLIS) this.restarts = 0;
      const { firstRestartMillis, longestRestartMillis } = this.timing;
      const wait = Math.min(firstRestartMillis * 2 ** this.restarts++, longestRestartMillis);
      logger.error(
        `plugin ${this.type} is not running: ${reason}; Weir will start it again in ${wait / 1000} s`,
      );
      await pause(wait, signal);
    }
  }

  private async launch(): Promise<PluginProcess | string> {
    let process: PluginProcess;
    try {
      process = new PluginProcess(await this.startChild(), this.log, this.timing);
    } catch (error) {
      return quoted(error);
    }
    this.process = process;
    this.unanswered = 0;
    if (this.closer.signal.aborted) await process.stop();
    if (!(await process.shakeHands())) return quoted(await process.ended);
    for (const channel of this.channels) {
      if (this.suspects.has(channel)) continue;
      await this.configure(process, channel).catch((error) => {
        if (!this.closer.signal.aborted) this.parts.logger.error(describeError(error));
      });
    }
    this.parts.logger.debug(`plugin ${this.type} has started`);
    return process;
  }

  private async configure(process: PluginProcess, channel: PluginChannel): Promise<void> {
    try {
      await process.configure(channel.name, channel.yaml);
      this.suspects.delete(channel);
    } catch (error) {
      this.suspects.add(channel);
      throw new DeliveryFailure(
        `plugin ${this.type} did not take the settings of ${channel.name}: ${quoted(error)}`,
      );
    }
  }
}

function quoted(error: unknown): string {
  return printable(describeError(error).slice(0, MAX_LINE_BYTES));
}
