import { readdirSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import type { SourceDefinition } from '../../src/acquisition/definition.js';
import type { Batch, LineStream, ReadContext } from '../../src/acquisition/source.js';
import { MAX_LEAD, SharedReading } from '../../src/engine/shared-reading.js';
import { scratchFolder } from '../support/scratch.js';

const BATCHES = MAX_LEAD * 4;
const linesOf = (name: string): string[] => Array.from({ length: BATCHES }, (_, i) => `${name} ${i} é\u0000`);

async function share(names: string[], fault?: Error) {
  const counts = { read: 0 };
  async function* batches(from: string): AsyncGenerator<Batch> {
    for (const line of linesOf(from)) {
      counts.read++;
      yield { from, lines: [line] };
    }
    if (fault) throw fault;
  }
  const source = { readOnce: async () => names.map((name) => ({ name, batches: batches(name) })) };
  const reading = new SharedReading([{ source } as unknown as SourceDefinition]);
  onTestFinished(() => reading.close());
  const [first = [], second = []] = await Promise.all(
    reading.definitions.map(([definition]) => definition?.source.readOnce?.({} as ReadContext)),
  );
  return { reading, counts, first, second };
}

async function drain(streams: LineStream[], onBatch?: () => unknown): Promise<string[]> {
  const lines: string[] = [];
  for (const { batches } of streams) {
    for await (const batch of batches) {
      lines.push(...batch.lines);
      await onBatch?.();
    }
  }
  return lines;
}

test('a log is read once, and the faster reader waits for the slower', async () => {
  const { counts, first, second } = await share(['a']);
  let [taken, lead] = [0, 0];
  const slowly = (): Promise<void> => {
    lead = Math.max(lead, counts.read - ++taken);
    return new Promise((resolve) => setImmediate(resolve));
  };
  expect(await Promise.all([drain(first), drain(second, slowly)])).toEqual([linesOf('a'), linesOf('a')]);
  expect(counts.read).toBe(BATCHES);
  expect(lead).toBeLessThanOrEqual(MAX_LEAD);
});

test('readers that take the logs in opposite orders both finish, and leave no file', async () => {
  const folder = scratchFolder();
  vi.stubEnv('TMPDIR', folder);
  onTestFinished(() => void vi.unstubAllEnvs());
  const { first, second } = await share(['a', 'b']);
  expect(await Promise.all([drain(first), drain(second.toReversed())])).toEqual([
    [...linesOf('a'), ...linesOf('b')],
    [...linesOf('b'), ...linesOf('a')],
  ]);
  expect(readdirSync(folder)).toEqual([]);
});

test('a fault reaches both readers', async () => {
  const reason = new Error('cut short');
  const { first, second } = await share(['a'], reason);
  const rejected = { status: 'rejected', reason };
  expect(await Promise.allSettled([drain(first), drain(second)])).toEqual([rejected, rejected]);
});

test('closing frees a reader whose partner is gone', async () => {
  const { reading, counts, first } = await share(['a']);
  const lines = drain(first);
  await vi.waitUntil(() => counts.read === MAX_LEAD);
  reading.close();
  expect(await lines).toHaveLength(MAX_LEAD);
});
