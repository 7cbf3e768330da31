import { setImmediate } from 'node:timers/promises';
import { describe, expect, it, type TestContext } from 'vitest';
import type { DataSource, SourceKind } from '../../src/acquisition/source.js';
import { createSource, SourceRun, until } from '../support/source-run.js';

export interface SourceDriver {
  kind: SourceKind;
  settings: Record<string, unknown>;
  maxLineBytes: number;
  /** Makes the source receive these lines, which have no line ends. `run` is the latest run. */
  write(lines: Buffer[], run: SourceRun): Promise<void> | void;
  /** Takes off what the transport wraps around a line, such as a syslog header. */
  unwrap?(line: string): string;
  /** Whether the port, process or files of a run are free. */
  isReleased?(run: SourceRun): Promise<boolean> | boolean;
}

export interface SourceTraits {
  /** Whether lines written while it is stopped are delivered later. */
  resumes: boolean;
  /** Set if `write` resolves only once the lines are stored. */
  acknowledges?: boolean;
}

export function numbered(from: number, to: number): string[] {
  return Array.from({ length: to - from }, (_, i) => `line ${from + i}`);
}

/** What every source must do. `createDriver` is called in each test, for fresh surroundings. */
export function describeSource(
  name: string,
  { resumes, acknowledges }: SourceTraits,
  createDriver: (context: TestContext) => SourceDriver | Promise<SourceDriver>,
): void {
  async function begin(context: TestContext) {
    const driver = await createDriver(context);
    const create = (): DataSource => createSource(driver.kind, driver.settings);
    const source = create();
    const first = await new SourceRun().follow(source);
    let run = first;
    const unwrap = (lines: string[]): string[] => lines.map((line) => driver.unwrap?.(line) ?? line);
    return {
      driver,
      source,
      first,
      unwrap,
      write: async (lines: (string | Buffer)[]) =>
        driver.write(
          lines.map((line) => Buffer.from(line)),
          run,
        ),
      received: async (count: number) => unwrap(await run.received(count)),
      async restart(positions = run.positions, next = create()) {
        run = await new SourceRun(new Map(positions)).follow(next);
        return run;
      },
    };
  }

  describe(`${name}, like every source`, () => {
    it('delivers lines once and in order', async (context) => {
      const { first, write, received, unwrap } = await begin(context);
      for (let sent = 0; sent < 300; sent += 100) {
        await write(numbered(sent, sent + 100));
        await received(sent + 100);
      }
      await first.stop();
      expect(unwrap(first.lines)).toEqual(numbered(0, 300));
      expect(first.backlog).toEqual([]);
      expect(first.cut).toBe(0);
    });

    it("counts its lines under one of CrowdSec's names", async (context) => {
      const { first, source, write, received } = await begin(context);
      await write(['one']);
      await received(1);
      const from = first.batches.find((batch) => batch.lines.length > 0)?.from ?? '';
      expect(from).not.toBe('');
      expect(source.lineMetric(from).name).toMatch(/^cs_\w+_hits_total$/);
    });

    it('waits for a delivery before the next, and loses nothing meanwhile', async (context) => {
      const { first, write, received } = await begin(context);
      first.deliveries.close();
      let writing = write(numbered(0, 1));
      await received(1);
      writing = writing.then(() => write(numbered(1, 100)));
      if (!acknowledges) await writing;
      for (let turn = 0; turn < 100; turn++) await setImmediate();
      expect(first.lines).toHaveLength(1);
      first.deliveries.open();
      await writing;
      expect(await received(100)).toEqual(numbered(0, 100));
      expect(first.mostAtOnce).toBe(1);
    });

    it('keeps non-ASCII text, and reads invalid bytes as Latin-1', async (context) => {
      const { write, received } = await begin(context);
      await write(['naïve 日本語 😀', Buffer.from('caf\xe9 \xff\xfe', 'latin1'), 'after']);
      expect(await received(3)).toEqual(['naïve 日本語 😀', 'café ÿþ', 'after']);
    });

    it('cuts and counts a long line, and reads on', async (context) => {
      const { driver, first, write, received } = await begin(context);
      await write(['before', 'x'.repeat(driver.maxLineBytes * 2), 'after']);
      const [before, long = '', after] = await received(3);
      expect([before, after?.slice(0, 20)]).toEqual(['before', 'after']);
      expect(long.replaceAll('x', '')).toBe('');
      expect(long.length).toBeLessThanOrEqual(driver.maxLineBytes);
      expect(long.length).toBeGreaterThan(driver.maxLineBytes - 200);
      expect(first.cut).toBe(1);
    });

    it('frees what it holds when it is stopped', async (context) => {
      const { driver, first, write, received } = await begin(context);
      await write(['one']);
      await received(1);
      expect(await driver.isReleased?.(first)).not.toBe(true);
      await first.stop();
      expect(first.deliveries.waiting).toBe(0);
      await until(() => driver.isReleased?.(first) ?? true);
    });

    it('ends when it is stopped while it starts', async (context) => {
      const { kind, settings } = await createDriver(context);
      const run = new SourceRun();
      run.ended = createSource(kind, settings).follow(run);
      await expect(run.stop()).resolves.toBeUndefined();
    });

    it('can be followed again', async (context) => {
      const { first, source, write, received, restart } = await begin(context);
      await write(['one']);
      await received(1);
      await first.stop();
      await restart(first.positions, source);
      await write(['two']);
      expect(await received(1)).toEqual(['two']);
    });

    if (!resumes) return;

    it('delivers what was written while it was stopped, once and as backlog', async (context) => {
      const { first, write, received, restart, unwrap } = await begin(context);
      await write(numbered(0, 3));
      await received(3);
      await first.stop();
      await write(numbered(3, 6));
      const second = await restart();
      await received(3);
      await write(numbered(6, 7));
      expect(await received(4)).toEqual(numbered(3, 7));
      expect(unwrap(second.backlog)).toEqual(numbered(3, 6));
    });

    it('resumes although it was stopped before any line came', async (context) => {
      const { first, write, received, restart } = await begin(context);
      await first.stop();
      await write(numbered(0, 3));
      await restart();
      expect(await received(3)).toEqual(numbered(0, 3));
    });

    it('goes back to the stored positions after a crash', async (context) => {
      const { first, write, received, restart } = await begin(context);
      await write(numbered(0, 3));
      await received(3);
      const stored = new Map(first.positions);
      await write(numbered(3, 6));
      await received(6);
      await first.stop();
      await restart(stored);
      expect(await received(3)).toEqual(numbered(3, 6));
    });
  });
}
