import type { Readable } from 'node:stream';
import { describeError } from '../../text/user-error.js';
import { within } from '../../time/deadline.js';
import type { Child } from './child.js';
import { GrpcClient, Refusal } from './grpc-client.js';
import { bytesIn, type Fields } from './messages.js';
import { lineReader, type PluginLog } from './plugin-log.js';
import { FIELDS, METHODS, parseHandshake } from './protocol.js';

/** A process that dies closes its socket first. This is time for its exit status to come in. */
const EXIT_MILLIS = 500;
const STDERR_CHANNEL = 2;

export interface Patience {
  handshakeMillis: number;
  configureMillis: number;
  healthMillis: number;
  shutdownMillis: number;
}

/** One run of a plugin, from the handshake to its end. */
export class PluginProcess {
  /** Why it is gone. Never rejects. */
  readonly ended: Promise<string>;
  private readonly firstLine: Promise<string>;
  private readonly configured = new Set<string>();
  private configuring: Promise<unknown> = Promise.resolve();
  private client: GrpcClient | undefined;
  private killedFor: string | undefined;

  constructor(
    private readonly child: Child,
    private readonly log: PluginLog,
    private readonly patience: Patience,
  ) {
    this.ended = child.ended.then((how) => {
      this.client?.close();
      return this.killedFor ?? how;
    });
    readLines(child.stderr, (line) => log.errorOutput(line));
    this.firstLine = new Promise((resolve) => {
      let isFirst = true;
      readLines(child.stdout, (line) => {
        if (isFirst) resolve(line);
        else log.output(line);
        isFirst = false;
      });
    });
  }

  /** If it returns false, `ended` has the reason. */
  async shakeHands(): Promise<boolean> {
    const { handshakeMillis } = this.patience;
    try {
      const line = await within(
        handshakeMillis,
        Promise.race([this.firstLine, this.ended.then(() => '')]),
        () => {
          throw new Error(`it gave no handshake in ${handshakeMillis / 1000} s`);
        },
      );
      if (line === '') return false;
      this.client = new GrpcClient(parseHandshake(line), (error) => {
        const reason = `its connection broke${error ? `: ${describeError(error)}` : ''}`;
        setTimeout(() => this.kill(reason), EXIT_MILLIS).unref();
      });
      this.drainStdio(this.client);
      return true;
    } catch (error) {
      this.kill(describeError(error));
      return false;
    }
  }

  /** Does nothing if that has succeeded before. One at a time, since Go's plugins fill a map without a lock. */
  async configure(name: string, yaml: string): Promise<void> {
    if (this.configured.has(name)) return;
    const { configureMillis } = this.patience;
    const turn = this.configuring.then(async () => {
      if (this.configured.has(name)) return;
      const limit = AbortSignal.timeout(configureMillis);
      await this.call(METHODS.configure, { [FIELDS.config]: yaml }, limit).catch((error) => {
        throw limit.aborted ? new Error(`no answer in ${configureMillis / 1000} s`) : error;
      });
      this.configured.add(name);
    });
    this.configuring = turn.catch(() => undefined);
    await turn;
  }

  notify(name: string, text: string, signal: AbortSignal): Promise<void> {
    return this.call(METHODS.notify, { [FIELDS.text]: text, [FIELDS.name]: name }, signal);
  }

  async stop(): Promise<void> {
    if (this.client) {
      // It may exit before it answers.
      this.client.call(METHODS.shutdown, {}, undefined).catch(() => undefined);
      await within(this.patience.shutdownMillis, this.ended, () => '');
    }
    this.kill('it was stopped');
    await this.ended;
  }

  kill(reason: string): void {
    this.killedFor ??= reason;
    this.child.kill();
  }

  private async call(method: string, request: Fields, signal: AbortSignal): Promise<void> {
    try {
      if (!this.client) throw new Error('it has not started');
      await this.client.call(method, request, signal);
    } catch (error) {
      if (signal.aborted) this.killIfHung();
      if (signal.aborted || error instanceof Refusal) throw error;
      throw new Error(await within(EXIT_MILLIS, this.ended, () => describeError(error)));
    }
  }

  /** Any answer will do, since the health service is optional. */
  private async killIfHung(): Promise<void> {
    const limit = AbortSignal.timeout(this.patience.healthMillis);
    await this.client
      ?.call(METHODS.health, { [FIELDS.healthService]: 'plugin' }, limit)
      .catch(() => undefined);
    if (limit.aborted) this.kill('it hung');
  }

  /** What a Go plugin prints goes there after the handshake, and it blocks once 64 KB lie unread. */
  private drainStdio(client: GrpcClient): void {
    const output = lineReader((line) => this.log.output(line));
    const errors = lineReader((line) => this.log.errorOutput(line));
    client
      .call(METHODS.stdio, {}, undefined, (message) => {
        const read = message.get(FIELDS.stdioChannel) === STDERR_CHANNEL ? errors : output;
        read(bytesIn(message, FIELDS.stdioData));
      })
      // Not every plugin has that service.
      .catch(() => undefined);
  }
}

function readLines(stream: Readable, onLine: (line: string) => void): void {
  const read = lineReader(onLine);
  stream
    .on('data', read)
    .on('close', () => read())
    .on('error', () => undefined);
}
