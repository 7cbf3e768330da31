import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readFileSync,
  rmSync,
  symlinkSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { freePort, WEIR } from './daemon.js';
import { SHARED } from './hub.js';

const PEER_TOOL = join(SHARED, 'tools/crowdsec-peer');
const PEER_CACHE = resolve(import.meta.dirname, '../../.cache/peer');
export const TYPES = { web: 'nginx', ssh: 'syslog' };

export const round = (number) => Number(number.toPrecision(3));
export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** A scratch folder with CrowdSec's configuration for nginx and sshd, and logs of any length. */
export class Workbench {
  folder = mkdtempSync(join(tmpdir(), 'weir-bench-'));
  config = this.path('peer/etc/config.yaml');

  runs = 0;

  static async create() {
    const bench = new Workbench();
    process.on('exit', () => rmSync(bench.folder, { recursive: true, force: true }));
    if (!existsSync(join(PEER_CACHE, 'root/usr/bin/crowdsec'))) execFileSync(PEER_TOOL, [PEER_CACHE]);
    mkdirSync(bench.path('peer'));
    symlinkSync(join(PEER_CACHE, 'root'), bench.path('peer/root'));
    execFileSync(PEER_TOOL, [bench.path('peer'), String(await freePort())], { stdio: 'ignore' });
    return bench;
  }

  path(name) {
    return join(this.folder, name);
  }

  /** `kind` is `web` or `ssh`. */
  log(kind, lines) {
    const path = this.path(`${kind}-${lines}.log`);
    if (existsSync(path)) return path;
    const file = openSync(path, 'w');
    if (lines > 0)
      execFileSync(process.execPath, [join(SHARED, 'tools/workload'), kind, lines], {
        stdio: ['ignore', file, 'inherit'],
      });
    closeSync(file);
    return path;
  }

  /** Runs a program to its end under GNU time. */
  async measure(command, args) {
    const [usage, output] = ['usage', 'output'].map((name) => this.path(`${name}-${this.runs++}`));
    const file = openSync(output, 'w');
    const startedAt = performance.now();
    const child = spawn('/usr/bin/time', ['-f', '%U %S %M', '-o', usage, command, ...args], {
      stdio: ['ignore', file, file],
    });
    const [status] = await once(child, 'exit');
    const seconds = (performance.now() - startedAt) / 1000;
    closeSync(file);
    const text = readFileSync(output, 'utf8');
    rmSync(output);
    if (status !== 0) throw new Error(`${command} failed:\n${text.slice(-2000)}`);
    const [user, system, kibibytes] = readFileSync(usage, 'utf8').split(' ').map(Number);
    return { seconds, cpuSeconds: user + system, megabytes: (kibibytes * 1024) / 1e6, text };
  }

  /** Each run starts with an empty database. */
  weir(type, log, flags = [], config = this.config) {
    for (const folder of [this.path('peer/data'), join(config, '../data')])
      for (const suffix of ['', '-wal', '-shm']) rmSync(join(folder, `weir.db${suffix}`), { force: true });
    return this.measure(process.execPath, [
      WEIR,
      'replay',
      '-c',
      config,
      '--save',
      '--type',
      type,
      ...flags,
      log,
    ]);
  }

  crowdSec(type, log) {
    const args = ['-c', this.config, '-dsn', `file://${log}`, '-type', type];
    return this.measure(this.path('peer/root/usr/bin/crowdsec'), args);
  }

  /** The median of some runs. The rate leaves out the time of a run on an empty file. */
  async rate(kind, lines, run, runs = 3) {
    const [empty, full] = [[], []];
    for (let i = 0; i < runs; i++) {
      empty.push(await run(TYPES[kind], this.log(kind, 0)));
      full.push(await run(TYPES[kind], this.log(kind, lines)));
    }
    const middle = (results, key) => median(results.map((result) => result[key]));
    const beyondStart = (key) => middle(full, key) - middle(empty, key);
    return {
      lines,
      linesPerSecond: round(lines / beyondStart('seconds')),
      cpuMicrosPerLine: round((beyondStart('cpuSeconds') / lines) * 1e6),
      peakMegabytes: round(middle(full, 'megabytes')),
      startSeconds: round(middle(empty, 'seconds')),
      text: full[0].text,
    };
  }
}

/** Runs those of `runs` that the command line names, or all. Each gets a workbench. */
export async function runNamed(runs) {
  const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(runs);
  const unknown = names.find((name) => !Object.hasOwn(runs, name));
  if (unknown) throw new Error(`there is no run "${unknown}"; the runs are ${Object.keys(runs).join(', ')}`);
  const bench = await Workbench.create();
  for (const name of names) {
    console.log(`\n${name}`);
    console.table(await runs[name](bench));
  }
}
