import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const WEIR = fileURLToPath(new URL('../../bin/weir.js', import.meta.url));
const TICKS_PER_SECOND = 100;

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  server.close();
  return port;
}

/** Whether it came true in time. */
export async function eventually(condition, seconds = 120) {
  const deadline = performance.now() + seconds * 1000;
  while (!(await condition())) {
    if (performance.now() > deadline) return false;
    await setTimeout(100);
  }
  return true;
}

/** The built program as a daemon, with a scratch folder for its configuration and data. */
export class Daemon {
  folder = mkdtempSync(join(tmpdir(), 'weir-bench-'));
  log = '';
  process;
  metricsPort;

  /** `files` are by their names in the folder. What is not text is written as JSON, which is YAML too. */
  static async create(files) {
    const daemon = new Daemon();
    daemon.metricsPort = await freePort();
    daemon.write('config.yaml', {
      api: { server: { listen_uri: `127.0.0.1:${await freePort()}` } },
      remediation: { listen_tcp: `127.0.0.1:${await freePort()}` },
      prometheus: { enabled: true, listen_port: daemon.metricsPort },
    });
    for (const [name, content] of Object.entries(files)) daemon.write(name, content);
    return daemon;
  }

  path(name) {
    return join(this.folder, name);
  }

  write(name, content) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), typeof content === 'string' ? content : JSON.stringify(content));
  }

  async start() {
    this.log = '';
    this.process = spawn(process.execPath, [WEIR, 'run', '-c', 'config.yaml'], {
      cwd: this.folder,
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    this.process.stderr.on('data', (text) => {
      this.log += text;
    });
    await eventually(() => / ready$/m.test(this.log) || this.process.exitCode !== null);
    if (!/ ready$/m.test(this.log)) throw new Error(`Weir did not start:\n${this.log}`);
  }

  async stop(signal = 'SIGTERM') {
    if (this.process?.kill(signal)) await once(this.process, 'exit');
  }

  async remove() {
    await this.stop('SIGKILL');
    rmSync(this.folder, { recursive: true });
  }

  /** What a subcommand prints as JSON. */
  async command(...args) {
    const options = { cwd: this.folder, maxBuffer: Infinity };
    const all = [WEIR, '-c', 'config.yaml', '-o', 'json', ...args];
    return JSON.parse((await promisify(execFile)(process.execPath, all, options)).stdout);
  }

  /** The sum of the series that begin with `prefix`. */
  async metric(prefix) {
    const text = await (await fetch(`http://127.0.0.1:${this.metricsPort}/metrics`)).text();
    const series = text.split('\n').filter((line) => line.startsWith(prefix));
    return series.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
  }

  /** User and system time of all its threads. */
  get cpuSeconds() {
    const fields = readFileSync(`/proc/${this.process.pid}/stat`, 'utf8').split(') ')[1].split(' ');
    return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;
  }
}
