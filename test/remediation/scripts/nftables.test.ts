import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, type TestContext, test } from 'vitest';
import { shippedPath } from '../../../src/config/shipped.js';
import { findProgram } from '../../support/programs.js';
import { requires } from '../../support/requirements.js';

const NAMESPACE = ['--map-root-user', '--net'];
const PROGRAM = [process.execPath, shippedPath('bin/weir-nftables.js')];

const line = (action: string, value: unknown, fields: object = {}): string =>
  JSON.stringify({ duration: '1h0m0s', scope: 'Ip', type: 'ban', value, action, ...fields });

/** A network namespace of the test's own, in which the built program runs against the real nft. */
async function namespace(context: TestContext) {
  const nft = findProgram('nft');
  requires(context, nft !== undefined, 'nft is not installed');
  requires(
    context,
    spawnSync('unshare', [...NAMESPACE, 'true']).status === 0,
    'network namespaces cannot be made',
  );
  const holder = spawn('unshare', [...NAMESPACE, 'sh', '-c', 'echo up; exec cat']);
  onTestFinished(() => void holder.kill());
  await once(holder.stdout, 'data');
  const inside = ['--target', String(holder.pid), '--user', '--net', '--preserve-credentials'];
  const ask = (...args: string[]): string =>
    execFileSync('nsenter', [...inside, nft as string, ...args], { encoding: 'utf8', maxBuffer: Infinity });
  return {
    ask,
    feed: (lines: string[], ...args: string[]) =>
      spawnSync('nsenter', [...inside, ...PROGRAM, ...args], { input: lines.join('\n'), encoding: 'utf8' }),
    start() {
      const child = spawn('nsenter', [...inside, ...PROGRAM]);
      onTestFinished(() => void child.kill());
      return child;
    },
    /** The timeout of each network, in seconds. */
    bans(): Record<string, number> {
      const { nftables } = JSON.parse(ask('--json', 'list', 'ruleset'));
      type Element = { elem: { val: string; timeout: number } };
      return Object.fromEntries(
        nftables.flatMap(({ set }: { set?: { name: string; elem?: Element[] } }) =>
          (set?.elem ?? []).map(({ elem }) => [`${elem.val}/${set?.name.slice(3)}`, elem.timeout]),
        ),
      );
    },
  };
}

test('addresses and overlapping ranges each have their own timeout, which a later line replaces', async (context) => {
  const { feed, bans } = await namespace(context);
  const first = feed([
    ...['192.0.2.1', '192.0.2.0/24', '192.0.2.9/25', '0.0.0.0/0', '192.0.2.2'].map((value) =>
      line('add', value),
    ),
    ...['2001:DB8::1', '2001:db8::/32', '::/0', '::ffff:192.0.2.3'].map((value) => line('add', value)),
    line('add', '192.0.2.4', { duration: '2562047h0m0s' }),
  ]);
  const second = feed([
    line('add', '192.0.2.1', { duration: '30h0m0.5s' }),
    line('add', '2001:db8::/32', { duration: '10m', scope: 'range' }),
    line('add', '192.0.2.2', { duration: '0s' }),
    ...['0.0.0.0/0', '::/0', '198.51.100.0/27', '192.0.2.3'].map((value) => line('del', value)),
    line('add', '192.0.2.3'),
    line('del', '192.0.2.0/24', { type: 'captcha' }),
  ]);
  expect([first, second]).toMatchObject(Array(2).fill({ status: 0, stderr: '' }));
  expect(bans()).toEqual({
    '192.0.2.1/32': 108_001,
    '192.0.2.3/32': 3600,
    '192.0.2.4/32': 2_562_047 * 3600,
    '192.0.2.0/24': 3600,
    '192.0.2.0/25': 3600,
    '2001:db8::1/128': 3600,
    '2001:db8::/32': 600,
  });
});

test('100,000 lines get into the kernel, even where nft may send it only small messages', async (context) => {
  const { feed, bans } = await namespace(context);
  const lines = Array.from({ length: 100_000 }, (_, i) => line('add', `2001:db8:1:${i >> 8}::${i & 255}`));
  expect(feed(lines)).toMatchObject({ status: 0, stderr: '' });
  expect(Object.keys(bans())).toHaveLength(lines.length);
});

test('a bad line is skipped with its cause, and nothing of it reaches nft', async (context) => {
  const { ask, feed, bans } = await namespace(context);
  ask('add', 'table', 'inet', 'own');
  const bad = [
    line('add', '192.0.2.1 }; delete table inet own; #'),
    line('add', '192.0.2.1\ndelete table inet own'),
    line('add', 'localhost'),
    line('add', '192.0.2.0/33'),
    line('add', ['192.0.2.1']),
    line('add', '192.0.2.1', { duration: '1s }; delete table inet own' }),
    line('flush', '192.0.2.1'),
    'null',
    'x'.repeat(100_000),
  ];
  const unenforceable = [
    line('add', 'FR', { scope: 'Country' }),
    line('add', '192.0.2.1', { type: 'captcha' }),
  ];
  const { status, stderr } = feed([...bad, ...unenforceable, line('add', '192.0.2.9')]);
  expect(status).toBe(0);
  expect(
    stderr
      .trimEnd()
      .split('\n')
      .map((said) => /^skipped a line, as (?:its )?(\w+)/.exec(said)?.[1]),
  ).toEqual(['value', 'value', 'value', 'value', 'value', 'duration', 'action', 'it', 'it']);
  expect(bans()).toEqual({ '192.0.2.9/32': 3600 });
  expect(ask('list', 'tables')).toContain('table inet own');
});

test('the bans of an earlier run hold through a start, and go once they have not been repeated', async (context) => {
  const { ask, feed, start, bans } = await namespace(context);
  feed([line('add', '192.0.2.1'), line('add', '2001:db8::/32')]);
  feed([], '--ports', '22,2222');
  expect(Object.keys(bans())).toHaveLength(2);
  expect(ask('list', 'ruleset').match(/th dport \{ 22, 2222 \} jump|@v\w+/g)).toHaveLength(3);

  start().stdin.write(`${line('add', '192.0.2.1')}\n`);
  await expect.poll(bans, { timeout: 30_000 }).toEqual({ '192.0.2.1/32': 3600 });
  expect(ask('list', 'ruleset')).not.toContain('dport');
});

test.for([
  ['--table', 'filter'],
  ['--table', 'weir; flush ruleset'],
  ['--ports', '22 }; flush ruleset'],
  ['--ports', '65536'],
  ['--check-every', '0s'],
  ['add', '192.0.2.1'],
])('the arguments %s %j are refused', async (args, context) => {
  const { ask, feed } = await namespace(context);
  expect(feed([], ...args)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/is invalid|too many/),
  });
  expect(ask('list', 'tables')).toBe('');
});

test('without the right to change the firewall, it says so', async (context) => {
  await namespace(context);
  // The inner user namespace has no power over the network namespace around it.
  const args = [...NAMESPACE, 'unshare', '--map-root-user', ...PROGRAM];
  expect(spawnSync('unshare', args, { encoding: 'utf8' })).toMatchObject({
    status: 1,
    stderr: 'nft is not permitted; it takes root or CAP_NET_ADMIN\n',
  });
});
