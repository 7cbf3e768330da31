import { createHook } from 'node:async_hooks';
import { totalmem } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { getHeapStatistics, setFlagsFromString } from 'node:v8';

const MAX_DEFAULT_BUCKETS = 5_000_000;
/** With its share of lines, and room to collect garbage. */
const BYTES_PER_BUCKET = 500;

/** As many as fit in the heap, and in a quarter of the memory of the machine or container. */
export function defaultMaxBuckets(): number {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  const bytes = Math.min(getHeapStatistics().heap_size_limit, memory / 4);
  return Math.min(MAX_DEFAULT_BUCKETS, Math.floor(bytes / BYTES_PER_BUCKET));
}

/**
 * On a machine with much memory V8 lets a heap grow to four times what is alive in it before it collects.
 * This holds for all threads. Those that start later cannot use Node's cache of its own compiled code.
 */
export function keepHeapsTight(): void {
  setFlagsFromString('--heap-growing-percent=130');
}

const kept: object[] = [];

/**
 * A collection that finds no pending `nextTick` drops the shape of Node's objects for those, after which V8 builds each
 * the slow way for good. Streams make several for every request, so one is kept alive.
 */
function keepTickShape(): void {
  const hook = createHook({ init: (_id, _type, _trigger, tick) => kept.push(tick) }).enable();
  process.nextTick(() => undefined);
  hook.disable();
}

/**
 * Gives back what loading the code and the rules left behind on this thread, which V8 would keep for minutes.
 * The inspector's is the one collection that also shrinks the heap. It opens no port.
 */
export async function shrinkHeap(): Promise<void> {
  if (!process.features.inspector) return;
  keepTickShape();
  const session = new (await import('node:inspector/promises')).Session();
  session.connect();
  await session.post('HeapProfiler.collectGarbage');
  // Disconnecting from within the answer's callback can deadlock.
  await setImmediate();
  session.disconnect();
}
