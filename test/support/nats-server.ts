import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect, type NatsConnection } from '@nats-io/transport-node';
import { onTestFinished, type TestContext } from 'vitest';
import { findProgram } from './programs.js';
import { requires } from './requirements.js';
import { scratchFolder } from './scratch.js';

/** A real nats-server with JetStream on a free loopback port, until the end of the running test. */
export class NatsServer {
  private port = -1;
  private child: ChildProcess | undefined;
  private readonly folder = scratchFolder();

  private constructor(private readonly settings: string) {
    onTestFinished(() => this.kill());
  }

  /** `settings` are more lines for its configuration file. */
  static async start(context: Pick<TestContext, 'skip'>, settings = ''): Promise<NatsServer> {
    requires(context, findProgram('nats-server') !== undefined, 'nats-server is not installed');
    const server = new NatsServer(settings);
    await server.run();
    return server;
  }

  get url(): string {
    return `nats://127.0.0.1:${this.port}`;
  }

  /** On the port and with the files that it had before, if any. */
  async run(): Promise<void> {
    const file = join(this.folder, 'nats.conf');
    writeFileSync(
      file,
      `host: 127.0.0.1\nport: ${this.port}\njetstream {store_dir: "${this.folder}"}\n${this.settings}`,
    );
    const child = spawn(findProgram('nats-server') as string, ['-c', file], {
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    this.child = child;
    let log = '';
    await new Promise<void>((resolve, reject) => {
      child.once('exit', () => reject(new Error(log)));
      child.stderr.on('data', (chunk) => {
        log += chunk;
        if (log.includes('Server is ready')) resolve();
      });
    });
    this.port = Number(/client connections on 127.0.0.1:(\d+)/.exec(log)?.[1]);
  }

  async kill(): Promise<void> {
    const { child } = this;
    this.child = undefined;
    if (child?.kill('SIGKILL')) await once(child, 'exit');
  }

  async client(): Promise<NatsConnection> {
    const connection = await connect({ servers: this.url, reconnect: false });
    onTestFinished(() => connection.close());
    return connection;
  }
}
