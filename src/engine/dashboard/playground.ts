import { z } from 'zod';
import { parseBody } from '../../api/json-body.js';
import { Refusal, refuse } from '../../api/refusal.js';
import type { Config } from '../../config/config.js';
import { startThread, type Thread } from '../threads.js';
import { type Answer, json } from './answer.js';
import type { PlaygroundThread } from './playground-thread.js';

export const MAX_LINE_LENGTH = 8192;
export const PLAYGROUND_MILLIS = { answer: 15_000, idle: 120_000 };

const requestSchema = z.object({
  line: z
    .string()
    .overwrite((line) => line.replace(/\r?\n$/, ''))
    .min(1, 'paste a line')
    .max(MAX_LINE_LENGTH, `a line has at most ${MAX_LINE_LENGTH} characters`)
    .refine((line) => !line.includes('\n'), 'paste one line at a time'),
  type: z.string().trim().min(1, 'choose a type of log').max(255),
});

/**
 * Explains lines on a thread with its own copy of the rules, so that no stash, counter or bucket of the agent is
 * touched and no line holds it up. The thread ends when it is idle or too slow.
 */
export class PlaygroundService {
  private running: { thread: Thread<PlaygroundThread>; config: Config } | undefined;
  private idleTimer: NodeJS.Timeout | undefined;
  private isBusy = false;

  constructor(
    private readonly config: () => Config,
    private readonly millis = PLAYGROUND_MILLIS,
  ) {}

  /** A failure shows when a line is explained. */
  warmUp(): void {
    this.types().catch(() => undefined);
  }

  types(): Promise<string[]> {
    return this.ask((thread, config) => thread.types(config));
  }

  async explain(body: Uint8Array): Promise<Answer> {
    const { line, type } = parseBody(body, requestSchema);
    if (this.isBusy) refuse(429, 'another line is being explained; try again');
    this.isBusy = true;
    try {
      return { ...json(null), body: await this.ask((thread, config) => thread.explain(config, line, type)) };
    } finally {
      this.isBusy = false;
    }
  }

  async stop(): Promise<void> {
    const { running } = this;
    this.running = undefined;
    clearTimeout(this.idleTimer);
    await running?.thread.terminate();
  }

  private async ask<T>(question: (thread: PlaygroundThread, config: Config) => Promise<T>): Promise<T> {
    const config = this.config();
    // A reload may have brought other rules.
    if (this.running?.config !== config) void this.stop();
    this.running ??= {
      thread: startThread(new URL('./playground-thread.js', import.meta.url), () => undefined),
      config,
    };
    const { thread } = this.running;
    clearTimeout(this.idleTimer);
    this.idleTimer = setTimeout(() => this.stop(), this.millis.idle).unref();
    let deadline: NodeJS.Timeout | undefined;
    const lateness = new Promise<never>((_, reject) => {
      const refusal = new Refusal(503, `the rules gave no answer in ${this.millis.answer / 1000} s`);
      deadline = setTimeout(reject, this.millis.answer, refusal).unref();
    });
    try {
      return await Promise.race([question(thread.api, config), thread.death, lateness]);
    } catch (error) {
      if (this.running?.thread === thread) void this.stop();
      throw error;
    } finally {
      clearTimeout(deadline);
    }
  }
}
