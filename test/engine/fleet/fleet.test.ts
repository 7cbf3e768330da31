import { jetstreamManager } from '@nats-io/jetstream';
import { expect, test } from 'vitest';
import { BUCKETS } from '../../../src/engine/agent/bucket-records.js';
import { SPOOL } from '../../../src/engine/fleet/spool.js';
import { partitionOf } from '../../../src/engine/fleet/streams.js';
import { NatsServer } from '../../support/nats-server.js';
import { writeFiles } from '../../support/rule-rig.js';
import { until } from '../../support/source-run.js';
import { FleetRig, GUESSES, PARTITIONS, scenario } from './fleet-rig.js';

const ATTACKERS = Array.from({ length: 12 }, (_, i) => `192.0.2.${10 + i}`);
const guess = (address: string): string => `kind=guess source_ip=${address}`;
const EVERYONE = ATTACKERS.map(guess).join('\n');

test('counts in one bucket what several agents see, and says which saw each line', async (context) => {
  const rig = new FleetRig(await NatsServer.start(context));
  const detector = await rig.detector();
  const agents = [await rig.agent('a'), await rig.agent('b'), await rig.agent('c')];
  for (const agent of agents) agent.write(guess('192.0.2.1'), 2);
  expect(await rig.alerts(1)).toEqual(['guess 192.0.2.1 6']);
  const sources = rig.stored[0].evidence?.lines.map(({ source }) => source).sort();
  expect(sources).toEqual(agents.flatMap(({ log }, i) => Array(2).fill(`${'abc'[i]}:${log}`)));
  await agents[0].reaches('published_events_total', 2);
  await detector.reaches('consumed_events_total', 6);
  await detector.reaches('lag_messages', 0);
  expect(detector.warnings).toEqual([]);
});

test.for([
  [true, ['guess 192.0.2.1 6']],
  [false, []],
] as const)(
  'two attempts on each of five agents, with publish: %s, raise %j',
  async ([publish, expected], context) => {
    const rig = new FleetRig(await NatsServer.start(context));
    await rig.detector();
    const agents = await Promise.all(
      [...'abcde'].map((name) => rig.agent(name, { publish, detect: !publish })),
    );
    for (const agent of agents) agent.write(guess('192.0.2.1'), 2);
    for (const agent of agents)
      await until(async () => publish || (await agent.store.records.count(BUCKETS)) === 1);
    expect(await rig.alerts(expected.length)).toEqual(expected);
  },
);

test('needs few permissions for an agent', async (context) => {
  const permissions =
    '{publish: ["weir.events.>", "$JS.API.STREAM.INFO.weir-events"], subscribe: "_INBOX.>"}';
  const users = `{user: agent, password: one, permissions: ${permissions}}, {user: detector, password: two}`;
  const rig = new FleetRig(await NatsServer.start(context, `authorization {users: [${users}]}`));
  await rig.detector({ user: 'detector', password: 'two' });
  (await rig.agent('a', { user: 'agent', password: 'one' })).write(guess('192.0.2.1'), 6);
  expect(await rig.alerts(1)).toEqual(['guess 192.0.2.1 6']);
});

test('shares partitions out as detectors come and go, with their buckets and blackholes', async (context) => {
  const rig = new FleetRig(await NatsServer.start(context));
  const first = await rig.detector();
  const agent = await rig.agent('a');
  agent.write(EVERYONE, 3);
  await first.reaches('consumed_events_total', 36);
  const second = await rig.detector();
  await Promise.all([first.reaches('owned_partitions', 2), second.reaches('owned_partitions', 2)]);
  agent.write(EVERYONE, 3);
  const expected = ATTACKERS.map((address) => `guess ${address} 6`);
  expect(await rig.alerts(12)).toEqual(expected);

  await first.stop();
  await second.reaches('owned_partitions', PARTITIONS);
  const before = await second.metric('consumed_events_total');
  agent.write(EVERYONE, 6);
  await second.reaches('consumed_events_total', before + 72);
  await second.stop();
  expect(await rig.alerts(12)).toEqual(expected);
  expect([...first.warnings, ...second.warnings]).toEqual([]);
});

test('counts once what an agent publishes again after a crash, also under another owner', async (context) => {
  const rig = new FleetRig(await NatsServer.start(context));
  const agent = await rig.agent('a');
  agent.write(guess('192.0.2.1'), 4);
  await agent.reaches('spooled_events', 4);
  const spooled = await agent.store.records.read(SPOOL);
  const first = await rig.detector();
  await first.reaches('consumed_events_total', 4);
  await agent.reaches('spooled_events', 0);
  await first.stop();

  await agent.store.records.commit([...spooled].map(([name, value]) => ({ area: SPOOL, name, value })));
  await agent.stop();
  const [second] = await Promise.all([rig.detector(), agent.start()]);
  await second.reaches('repeated_events_total', 4);
  expect(rig.stored).toEqual([]);
  agent.write(guess('192.0.2.1'), 2);
  expect(await rig.alerts(1)).toEqual(['guess 192.0.2.1 6']);
});

test('gives an alert the same receipt when the next owner sends it again', async (context) => {
  const rig = new FleetRig(await NatsServer.start(context));
  rig.isRefusingAlerts = true;
  const first = await rig.detector();
  (await rig.agent('a')).write(guess('192.0.2.1'), 6);
  await first.warned('cannot store alerts');
  await first.stop();
  rig.isRefusingAlerts = false;
  const sent = rig.deliveries.length;
  await rig.detector();
  await until(() => rig.deliveries.length > sent);
  expect(await rig.alerts(1)).toEqual(['guess 192.0.2.1 6']);
});

test('puts the spools of an outage in order before it counts them', async (context) => {
  // Had one agent's events been counted after the other's, the step back would have emptied the bucket.
  const rig = new FleetRig(await NatsServer.start(context), {
    ...scenario('guess', { type: 'leaky', capacity: 5, leakspeed: '10s' }),
    'parsers/s01-parse/date.yaml': 'name: date\nstatics: [{target: MarshaledTime, expression: evt.Meta.at}]',
    'parsers/s00-raw/pairs.yaml': `
name: pairs
onsuccess: next_stage
filter: ParseKV(evt.Line.Raw, evt.Unmarshaled, 'pairs') == nil && all(toPairs(evt.Unmarshaled.pairs), evt.SetMeta(#[0],#[1]))
statics: [{meta: service, value: test}]`,
  });
  const detector = await rig.detector({ straggler_wait: '2s' });
  const agents = [await rig.agent('a'), await rig.agent('b')];
  await detector.reaches('owned_partitions', PARTITIONS);
  await rig.server.kill();
  const now = Date.now();
  for (const agent of agents) {
    await agent.stop();
    for (const minutes of [50, 40, 30])
      agent.write(`${guess('192.0.2.1')} at=${new Date(now - minutes * 60_000).toISOString()}`, 3);
    agent.write(`${guess('192.0.2.2')} at=${new Date(now).toISOString()}`);
    await agent.start();
    await agent.reaches('spooled_events', 10);
  }
  await rig.server.run();
  await detector.reaches('consumed_events_total', 20);
  expect(await rig.alerts(3)).toEqual(Array(3).fill('guess 192.0.2.1 6'));
  expect(rig.stored.map(({ stopAt }) => (now - Date.parse(stopAt)) / 60_000)).toEqual([50, 40, 30]);
});

test('passes an overflow on to the partition of its new group, after the postoverflows', async (context) => {
  const rig = new FleetRig(await NatsServer.start(context), {
    ...scenario('guess', { type: 'leaky', capacity: 1, leakspeed: '1h', reprocess: true }),
    ...scenario('wave', {
      type: 'leaky',
      capacity: 10,
      leakspeed: '1h',
      filter: 'evt.GetType() == "overflow" && evt.Overflow.Alert.Scenario == "guess"',
      groupby: '"all"',
    }),
    'postoverflows/s01-whitelist/friend.yaml': `name: friend\nwhitelist: {reason: friend, ip: [${ATTACKERS[0]}]}`,
  });
  expect(new Set(ATTACKERS.map((address) => partitionOf(address, PARTITIONS))).size).toBeGreaterThan(2);
  const detectors = [await rig.detector(), await rig.detector()];
  (await rig.agent('a')).write(EVERYONE, 2);
  const others = ATTACKERS.slice(1);
  expect(await rig.alerts(22)).toEqual([
    ...others.map((address) => `guess ${address} 2`),
    ...others.map((address) => `wave ${address} 11`),
  ]);
  expect(detectors.flatMap(({ warnings }) => warnings)).toEqual([]);
});

test('fires a counter without a further event, keeps distinct values, and survives a reload', async (context) => {
  const counter = scenario('count', {
    type: 'counter',
    capacity: -1,
    duration: '1s',
    distinct: 'evt.Meta.user',
  });
  const rig = new FleetRig(await NatsServer.start(context), counter);
  const detector = await rig.detector();
  const agents = [await rig.agent('a'), await rig.agent('b')];
  for (const [i, agent] of agents.entries())
    agent.write(`kind=count source_ip=192.0.2.1 user=root\nkind=count source_ip=192.0.2.1 user=u${i}`);
  await detector.reaches('consumed_events_total', 4);
  await Promise.all([detector.reload(GUESSES), agents[0].reload(GUESSES)]);
  agents[0].write(guess('192.0.2.2'), 6);
  expect(await rig.alerts(2)).toEqual(['count 192.0.2.1 3', 'guess 192.0.2.2 6']);
});

test('fires triggers without NATS, and holds sources back while the spool is full', async (context) => {
  const rig = new FleetRig(await NatsServer.start(context), {
    ...GUESSES,
    ...scenario('probe', { type: 'trigger' }),
  });
  await rig.server.kill();
  const agent = await rig.agent('a', { max_spool_mb: 1 });
  agent.write('kind=probe source_ip=192.0.2.9');
  expect(await rig.alerts(1)).toEqual(['probe 192.0.2.9 1']);
  agent.write(guess('192.0.2.1'), 3000);
  await agent.reaches('spooled_events', 3000);
  agent.write(guess('192.0.2.2'), 6);
  await agent.warned('the spool is full');
  await agent.stop();

  // The stream is smaller than the spool, and refuses what does not fit until the detector has made room.
  await rig.server.run();
  const [detector] = await Promise.all([rig.detector({ max_stream_mb: 1 }), agent.start()]);
  await detector.reaches('consumed_events_total', 3006);
  expect(await rig.alerts(3)).toEqual(['guess 192.0.2.1 6', 'guess 192.0.2.2 6', 'probe 192.0.2.9 1']);
});

test('counts a line that is larger than a message, under a key that is as long', async (context) => {
  const byUser = scenario('guess', { type: 'leaky', capacity: 1, leakspeed: '1h', groupby: 'evt.Meta.user' });
  const rig = new FleetRig(await NatsServer.start(context), byUser);
  await rig.detector();
  const agent = await rig.agent('a');
  const long = 'x'.repeat(900_000);
  agent.write(`${guess('192.0.2.2')} user=${long}b`);
  agent.write(`${guess('192.0.2.1')} user=${long}a`, 2);
  expect(await rig.alerts(1)).toEqual(['guess 192.0.2.1 2']);
});

test('warns of scenarios that differ from its own, and counts how often', async (context) => {
  const rig = new FleetRig(await NatsServer.start(context));
  const detector = await rig.detector();
  const leaky = { type: 'leaky', capacity: 1, leakspeed: '1h' };
  const agent = await rig.agent('a', {}, { ...scenario('guess', leaky), ...scenario('other', leaky) });
  agent.write('kind=other source_ip=192.0.2.1', 2);
  agent.write(guess('192.0.2.1'), 6);
  expect(await rig.alerts(1)).toEqual(['guess 192.0.2.1 6']);
  await detector.reaches('faults_total', 2, 'unknown_scenario');
  await detector.reaches('faults_total', 6, 'different_scenario');
  expect(detector.warnings).toEqual([
    'shared detection: a sends events for other, which this detector lacks; install it here',
    "shared detection: guess differs on a; this detector's version counts",
  ]);
});

test('refuses to join a fleet with another number of partitions', async (context) => {
  const rig = new FleetRig(await NatsServer.start(context));
  await (await rig.detector()).reaches('owned_partitions', PARTITIONS);
  const agent = await rig.agent('a', { partitions: 8 });
  await agent.warned('shared_detection.partitions is 8, but the stream weir-events was made for 4');
  agent.write(EVERYONE, 6);
  await agent.reaches('spooled_events', 72);

  // What was spooled for 8 partitions is not lost when the setting is mended.
  await agent.stop();
  const mended = { shared_detection: { servers: [rig.server.url], partitions: PARTITIONS } };
  writeFiles({ 'config.yaml': JSON.stringify(mended) }, agent.folder);
  await agent.start();
  expect(await rig.alerts(12)).toEqual(ATTACKERS.map((address) => `guess ${address} 6`));
});

test('goes on after bad messages and a damaged state', async (context) => {
  const rig = new FleetRig(await NatsServer.start(context));
  const agent = await rig.agent('a');
  agent.write(guess('192.0.2.1'));
  await agent.reaches('spooled_events', 1);
  const [stored] = (await agent.store.records.read(SPOOL)).values();
  const first = await rig.detector();
  await first.reaches('consumed_events_total', 1);
  await first.stop();

  const stream = (await jetstreamManager(await rig.server.client())).jetstream();
  const partition = `${PARTITIONS}.${partitionOf('192.0.2.1', PARTITIONS)}`;
  const good = JSON.parse(stored.slice(2));
  const [entry] = good.entries;
  const changed = (sender: string, more: object) =>
    JSON.stringify({ ...good, sender, entries: [{ ...entry, ...more }] });
  const bad = [
    '',
    '{"format":',
    'null',
    JSON.stringify({ ...good, format: 2 }),
    changed('b', { at: [1e300, 0, 0] }),
    changed('c', { event: { ...entry.event, meta: { source_ip: 5 } } }),
    changed('d', { event: { ...entry.event, decoded: { entries: [null] } } }),
    changed('e', { matches: [[7, '192.0.2.1', null, false]] }),
  ];
  for (const text of [...bad, changed('f', { at: [4e9, 0, 0] })])
    await stream.publish(`weir.events.${partition}`, text);
  await stream.publish(`weir.state.${partition}`, Buffer.from('000000000000000001abcdef', 'hex'));
  const second = await rig.detector();
  await second.reaches('faults_total', bad.length + 1, 'malformed');
  await second.reaches('faults_total', 1, 'future');
  await second.warned('starts with empty buckets');
  agent.write(guess('192.0.2.1'), 5);
  expect(await rig.alerts(1)).toEqual(['guess 192.0.2.1 6']);
});
