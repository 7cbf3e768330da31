import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fileKind } from '../../src/acquisition/file/file-source.js';
import { openPathsUnder } from '../support/open-files.js';
import { scratchFolder } from '../support/scratch.js';
import { createSource, SourceRun, until } from '../support/source-run.js';
import { LogWriter } from './log-writer.js';

/** A follower and the store behind it. A crash takes back the batches since the last commit. */
class World {
  readonly folder = scratchFolder();
  readonly log = new LogWriter(join(this.folder, 'app.log'));
  private stored = new SourceRun();
  private run: SourceRun | undefined;
  private committedBatches = 0;

  constructor(private readonly pattern: string) {}

  get lines(): string[] {
    return [...this.stored.lines, ...(this.run?.lines ?? [])];
  }

  async start(): Promise<void> {
    if (this.run) return;
    const source = createSource(fileKind, { filename: join(this.folder, this.pattern) });
    this.run = await new SourceRun(new Map(this.stored.positions)).follow(source);
    this.committedBatches = 1; // The source waits for the first to be stored.
  }

  async crash(keptShare: number): Promise<void> {
    const { run } = this;
    if (!run) return;
    await run.stop();
    const kept = Math.max(this.committedBatches, Math.round(run.batches.length * keptShare));
    for (const batch of run.batches.slice(0, kept)) await this.stored.deliver(batch);
    this.run = undefined;
  }

  async catchUp(): Promise<void> {
    this.log.append(0);
    await this.start();
    await until(() => this.lines.length >= this.log.written.length);
    this.committedBatches = this.run.batches.length;
  }
}

const STEPS = {
  append: ({ log }, size) => log.append(1 + (size % 5), size),
  appendMuch: ({ log }, size) => log.append(size * 10, 100),
  halfLine: ({ log }) => log.beginLine(),
  async rename({ log }, size) {
    log.rename();
    for (let turn = 0; turn < size % 20; turn++) await setImmediate();
    log.append(size % 3);
    log.reopen();
  },
  copyTruncate: ({ log }) => log.copyTruncate(),
  compress: ({ log }) => log.compressRotated(),
  // What these two destroy is gone for good, so the follower must have it, or at least have it open.
  async truncate(world) {
    await world.catchUp();
    world.log.truncate();
  },
  async recreate(world, size) {
    world.log.append(1);
    await world.catchUp();
    world.log.append(size);
    world.log.recreate();
    await world.catchUp();
  },
  stop: (world) => world.crash(1),
  crash: (world, size) => world.crash(size / 300),
  start: (world) => world.start(),
  async pass(_, size) {
    for (let turn = 0; turn < size; turn++) await setImmediate();
  },
};

const weighted = [
  ...Object.keys(STEPS),
  'append',
  'append',
  'append',
  'rename',
  'start',
  'start',
  'pass',
  'pass',
  'pass',
];
const steps = fc.array(fc.tuple(fc.constantFrom(...weighted), fc.nat(300)), { minLength: 30, maxLength: 60 });

test.for(['app.log', 'app.log*'])(
  'following %s gives each line exactly once, whatever happens to it',
  { timeout: 300_000 },
  async (pattern) => {
    const property = fc.asyncProperty(steps, async (script) => {
      const world = new World(pattern);
      await world.start();
      for (const [name, size] of script) await STEPS[name](world, size);
      await world.catchUp();
      // A restart would bring out any line that is about to come a second time.
      await world.crash(1);
      world.log.append(1);
      await world.catchUp();
      await world.crash(1);
      world.log.close();
      const numberOf = (line) => Number(line.split(' ')[1]);
      const found = world.lines.toSorted((a, b) => numberOf(a) - numberOf(b));
      expect(found.find((line, i) => line !== world.log.written[i])).toBeUndefined();
      expect(found).toHaveLength(world.log.written.length);
      expect(openPathsUnder(world.folder)).toEqual([]);
    });
    await fc.assert(property, { seed: 20261, numRuns: 25, endOnFailure: true });
  },
);
