import { setImmediate } from 'node:timers/promises';
import type { Consumer, JsMsg } from '@nats-io/jetstream';

const PULL = { expires: 10_000, idle_heartbeat: 2000 };

/**
 * The messages of a consumer that was just created, as they come, until `signal` aborts. It asks for the next
 * `count` only when the last have been taken, whereas the client's own `consume` never stops asking. A fetch that is
 * limited by bytes instead does not end after its hundredth message.
 */
export async function* pullInOrder(
  consumer: Consumer,
  count: number,
  signal: AbortSignal,
): AsyncGenerator<JsMsg[]> {
  let expected = 1;
  while (!signal.aborted) {
    const fetched = await consumer.fetch({ ...PULL, max_messages: count });
    const stop = (): void => fetched.stop();
    signal.addEventListener('abort', stop);
    try {
      if (signal.aborted) return;
      for await (const messages of inBunches(fetched)) {
        // The lost one would come again after later ones, and be taken for a repeat.
        if (messages.some(({ info }) => info.deliverySequence !== expected++))
          throw new Error('a message went astray, or another process uses the same consumer');
        if (signal.aborted) return;
        yield messages;
      }
    } finally {
      signal.removeEventListener('abort', stop);
      stop();
    }
  }
}

/** Each bunch is all that has come while the one before was worked on. */
async function* inBunches<T>(items: AsyncIterable<T>): AsyncGenerator<T[]> {
  const waiting: T[] = [];
  let wake = (): void => undefined;
  let isOver = false;
  const gathering = (async () => {
    for await (const item of items) {
      waiting.push(item);
      wake();
    }
  })();
  const end = (): void => {
    isOver = true;
    wake();
  };
  gathering.then(end, end);
  while (!isOver || waiting.length > 0) {
    if (waiting.length > 0) yield waiting.splice(0);
    else
      await new Promise<void>((resolve) => {
        wake = resolve;
      }).then(() => setImmediate());
  }
  await gathering;
}
