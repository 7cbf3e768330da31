import { randomBytes } from 'node:crypto';
import { expect, type TestContext, test } from 'vitest';
import { sharedDetectionSchema } from '../../../src/config/shared-detection-schema.js';
import { StateLog } from '../../../src/engine/fleet/state-log.js';
import { Streams } from '../../../src/engine/fleet/streams.js';
import { isOvertaken } from '../../../src/net/nats-errors.js';
import { NatsServer } from '../../support/nats-server.js';

async function begin(context: TestContext) {
  const server = await NatsServer.start(context);
  const open = async () =>
    Streams.open(await server.client(), sharedDetectionSchema.parse({ detect: 'true' }));
  let streams = await open();
  async function claim(partition = 0): Promise<StateLog> {
    if (streams.connection.isClosed()) streams = await open();
    const log = new StateLog(streams, partition);
    await log.claim();
    return log;
  }
  const read = async (partition = 0) =>
    Object.fromEntries((await (await claim(partition)).read()).get('a') ?? []);
  return { server, streams, claim, read };
}

const set = (name: string, value?: string) => [{ area: 'a', name, value }];

test('takes nothing from an owner once another has claimed, and leaves other partitions alone', async (context) => {
  const { claim, read } = await begin(context);
  const [old, neighbour] = [await claim(), await claim(1)];
  await old.commit(set('kept', '1'));
  const next = await claim();
  await expect(old.commit(set('kept', '2'))).rejects.toSatisfy(isOvertaken);
  await expect(old.replace(new Map())).rejects.toSatisfy(isOvertaken);
  await next.commit(set('added', '3'));
  await neighbour.commit(set('other', '4'));
  expect([await read(), await read(1)]).toEqual([{ kept: '1', added: '3' }, { other: '4' }]);
});

test('lets one of two first claims win', async (context) => {
  const { claim } = await begin(context);
  const outcomes = await Promise.allSettled([claim(), claim()]);
  expect(outcomes.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
});

test('keeps a commit that is larger than a message, but none that lacks its end', async (context) => {
  const { streams, claim, read } = await begin(context);
  const large = randomBytes(1_200_000).toString('base64');
  const log = await claim();
  await log.commit(set('whole', large));
  await log.commit(set('torn', large));
  const { state } = await streams.manager.streams.info('weir-state');
  await streams.manager.streams.deleteMessage('weir-state', state.last_seq);
  await (await claim()).commit(set('after', '1'));
  expect(await read()).toEqual({ whole: large, after: '1' });
});

test('rewrites a long log, and finds it again after NATS was killed', async (context) => {
  const { server, streams, claim, read } = await begin(context);
  const [log, neighbour] = [await claim(), await claim(1)];
  await neighbour.commit(set('other', '4'));
  await log.commit([...set('first', '1'), ...set('gone', '1')]);
  await log.commit(set('gone'));
  for (let i = 1; i <= 600; i++) {
    await log.commit(set('count', String(i)));
    await log.rewriteIfLong();
  }
  expect((await streams.manager.streams.info('weir-state')).state.messages).toBeLessThan(120);
  await server.kill();
  await streams.connection.closed();
  await server.run();
  expect([await read(), await read(1)]).toEqual([{ first: '1', count: '600' }, { other: '4' }]);
});
