import { DEFAULT_MAX_LINE_BYTES, LineSplitter } from '../line-splitter.js';
import type { Batch } from '../source.js';

/** Adds a message's lines to the last batch if they fit in with it, and otherwise to a new one. Gives that batch. */
export function addMessage(
  batches: Batch[],
  { subject, data }: { subject: string; data: Uint8Array },
  isBacklog: boolean,
): Batch {
  let batch = batches.at(-1);
  if (batch?.from !== subject || batch.isBacklog !== isBacklog) {
    batch = { from: subject, lines: [], cut: 0, isBacklog };
    batches.push(batch);
  }
  const splitter = new LineSplitter(DEFAULT_MAX_LINE_BYTES, 'utf8');
  const bytes = Buffer.from(data.buffer, data.byteOffset, data.length);
  for (const { lines, cut } of [splitter.push(bytes), splitter.flush()]) {
    for (const line of lines) batch.lines.push(line);
    batch.cut = (batch.cut ?? 0) + cut;
  }
  return batch;
}
