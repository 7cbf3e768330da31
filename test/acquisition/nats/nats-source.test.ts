import { jetstreamManager, RetentionPolicy } from '@nats-io/jetstream';
import { expect, type TestContext, test } from 'vitest';
import { DEFAULT_MAX_LINE_BYTES } from '../../../src/acquisition/line-splitter.js';
import { natsKind } from '../../../src/acquisition/nats/nats-source.js';
import { MAX_WAITING_BYTES } from '../../../src/acquisition/nats/subscription.js';
import { NatsServer } from '../../support/nats-server.js';
import { createSource, SourceRun, until } from '../../support/source-run.js';
import { describeSource, numbered, type SourceDriver } from '../source-suite.js';

async function begin(context: TestContext, retention?: RetentionPolicy) {
  const server = await NatsServer.start(context, 'max_payload: 4MB');
  const client = await server.client();
  const manager = await jetstreamManager(client);
  const createStream = () => manager.streams.add({ name: 'logs', subjects: ['logs.>'], retention });
  if (retention) await createStream();
  const settings = {
    servers: [server.url],
    subject: 'logs.ssh.*',
    ...(retention && { stream: 'logs', consumer: 'weir' }),
  };
  async function write(lines: (Buffer | string)[], subject = 'logs.ssh.gate'): Promise<void> {
    if (retention) await Promise.all(lines.map((line) => manager.jetstream().publish(subject, line)));
    else for (const line of lines) client.publish(subject, line);
    await client.flush();
  }
  const driver: SourceDriver = {
    kind: natsKind,
    settings,
    maxLineBytes: DEFAULT_MAX_LINE_BYTES,
    write: (lines) => write(lines),
  };
  const follow = (positions?: Map<string, string>) =>
    new SourceRun(positions).follow(createSource(natsKind, settings));
  return { server, manager, driver, write, follow, createStream };
}

describeSource('core NATS', { resumes: false }, async (context) => (await begin(context)).driver);
describeSource(
  'JetStream',
  { resumes: true },
  async (context) => (await begin(context, RetentionPolicy.Limits)).driver,
);

test('acknowledges lines only once they are stored', async (context) => {
  const { manager, write, follow } = await begin(context, RetentionPolicy.Limits);
  const run = await follow();
  const unacknowledged = async () => (await manager.consumers.info('logs', 'weir')).num_ack_pending;
  run.storage.close();
  await write(['one\ntwo\r\n']);
  await until(() => run.storage.waiting > 0);
  expect([run.lines, run.batches.at(-1)?.from, await unacknowledged()]).toEqual([
    ['one', 'two'],
    'logs.ssh.gate',
    1,
  ]);
  run.storage.open();
  await until(async () => (await unacknowledged()) === 0);
});

test('skips what a work queue sends again because its acknowledgement was lost', async (context) => {
  const { server, write, follow } = await begin(context, RetentionPolicy.Workqueue);
  await write(numbered(0, 3));
  await write(['of another source'], 'logs.web.gate');
  const first = await follow();
  expect(await first.received(3)).toEqual(numbered(0, 3));
  await until(() => first.storage.waiting + first.deliveries.waiting === 0);
  first.storage.close();
  await write(['stored, but not acknowledged']);
  await first.received(4);
  await server.kill();
  first.storage.open();
  await expect(first.ended).rejects.toThrow(/connection/);

  await server.run();
  const second = await follow(first.positions);
  await (await server.client()).request('logs.ssh.gate', 'new');
  expect(await second.received(1)).toEqual(['new']);
});

test('reads a stream that was made anew from its start', async (context) => {
  const { manager, write, follow, createStream } = await begin(context, RetentionPolicy.Limits);
  const first = await follow();
  await write(numbered(0, 3));
  await first.received(3);
  await first.stop();
  await manager.streams.delete('logs');
  await createStream();
  await write(numbered(3, 8));
  expect(await (await follow(first.positions)).received(5)).toEqual(numbered(3, 8));
});

test('reads a backlog that is larger than one pull', async (context) => {
  const { write, follow } = await begin(context, RetentionPolicy.Workqueue);
  const lines = numbered(0, 120).map((line) => line.padEnd(100_000, '.'));
  await write(lines);
  const run = await follow();
  expect((await run.received(120)).map((line) => line.slice(0, 9))).toEqual(
    lines.map((line) => line.slice(0, 9)),
  );
});

test('drops and counts what core NATS sends beyond the bound', async (context) => {
  const { write, follow } = await begin(context);
  const run = await follow();
  run.deliveries.close();
  await write(['first']);
  await run.received(1);
  await write(Array(20).fill('x'.repeat(MAX_WAITING_BYTES / 16)));
  await until(() => run.counted('cs_natssource_dropped_total') === 4);
  run.deliveries.open();
  expect(await run.received(17)).toHaveLength(17);
});

test('refuses a stream that would lose lines', async (context) => {
  const { follow } = await begin(context, RetentionPolicy.Interest);
  await expect(follow()).rejects.toThrow('use limits or workqueue retention');
});

test.for([
  [{ subject: 'logs.>.ssh' }, 'must be a subject'],
  [{ consumer: 'weir' }, 'consumer needs stream'],
  [{ stream: 'logs', queue_group: 'all' }, 'cannot go with stream'],
  [{ user: 'weir' }, 'user and password go together'],
  [{ servers: ['nats://weir:hunter2@127.0.0.1'] }, /^(?!.*hunter2).*credentials have keys of their own/],
] as const)('refuses %j', ([settings, fault]) => {
  expect(() => createSource(natsKind, { subject: 'logs', ...settings })).toThrow(fault);
});
