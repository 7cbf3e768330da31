// npm run build && node bench/scripts.js [COUNT]
// Scripts with a blocklist of COUNT addresses (100000), beside bare nft and Debian's custom bouncer, which it
// sets up with $WEIR_SHARED/tools/crowdsec-peer. It runs in a network namespace of its own, so the
// machine's firewall is not touched. docs/performance.md has the figures.
import { execFile, execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, chmodSync, existsSync, readFileSync } from 'node:fs';
import { Agent, get } from 'node:http';
import { networkInterfaces } from 'node:os';
import { resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';
import { Daemon, eventually, WEIR } from './support/daemon.js';

const ROOT = resolve(import.meta.dirname, '..');
const PEER = resolve(ROOT, '.cache/peer');
const [PORT, KEY] = [8080, 'key-of-the-bench'];
const WINDOW_SECONDS = 10;
const ATTACKS = 11;

const run = promisify(execFile);
const round = (number) => Number(number.toPrecision(3));
const quantile = (numbers, share) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length * share)];
const addressOf = (number) => `11.${number >> 16}.${(number >> 8) & 255}.${number & 255}`;
const childrenOf = (pid) => readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
const megabytesOf = (pid) => /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] >> 10;

/** How long until the set holds the address. It asks with a dry run, as `get element` reads the whole set. */
async function secondsUntil(set, address, pauseMillis) {
  const startedAt = performance.now();
  const isThere = () => run('nft', ['--check', `delete element ${set} { ${address} }`]).catch(() => false);
  while (!(await isThere())) {
    if (performance.now() - startedAt > 120_000) throw new Error(`${address} never got into ${set}`);
    await setTimeout(pauseMillis);
  }
  return (performance.now() - startedAt) / 1000;
}

function startWith(daemon, scripts) {
  daemon.write('config.yaml', { api: { server: { listen_uri: `127.0.0.1:${PORT}` } }, scripts });
  return daemon.start();
}

/** Runs CrowdSec's custom bouncer against the daemon for as long as `measure` takes. */
async function withPeer(daemon, keys, measure) {
  const login = { api_url: `http://127.0.0.1:${PORT}/`, api_key: KEY };
  daemon.write('peer.yaml', { ...login, update_frequency: '10s', log_mode: 'stdout', ...keys });
  const peer = spawn(`${PEER}/root/usr/bin/crowdsec-custom-bouncer`, ['-c', daemon.path('peer.yaml')], {
    stdio: 'ignore',
  });
  try {
    return await measure();
  } finally {
    if (peer.kill('SIGKILL')) await once(peer, 'exit');
  }
}

/** Plain additions, in pieces as large as a user namespace lets nft send. */
function secondsOfBareNft(count) {
  execFileSync('nft', ['add table inet bare; add set inet bare bans { type ipv4_addr; flags timeout; }']);
  const elements = Array.from({ length: count }, (_, i) => `${addressOf(i)} timeout 4h`);
  const startedAt = performance.now();
  while (elements.length > 0)
    execFileSync('nft', [`add element inet bare bans { ${elements.splice(0, 4000)} }`]);
  return (performance.now() - startedAt) / 1000;
}

async function measureFirewall(daemon, count) {
  const last = addressOf(count - 1);
  await startWith(daemon, [{ builtin: 'nftables' }]);
  const ours = await secondsUntil('inet weir v4_32', last, 100);
  const delays = [];
  for (let i = 1; i <= ATTACKS; i++) {
    await setTimeout(1000);
    const time = new Date().toISOString();
    const line = `${time} gate sshd[1]: Failed password for root from 203.0.113.${i} port 4242 ssh2\n`;
    appendFileSync(daemon.path('auth.log'), line.repeat(6));
    delays.push(1000 * (await secondsUntil('inet weir v4_32', `203.0.113.${i}`, 0)));
  }
  const [scripts] = childrenOf(daemon.process.pid);
  const megabytes = { scripts: megabytesOf(scripts), nftables: megabytesOf(childrenOf(scripts)[0]) };
  await daemon.stop();
  const listed = await run('nft', ['list table inet weir'], { maxBuffer: Infinity });
  if (listed.stdout.match(/expires/g).length !== count + ATTACKS) throw new Error('some bans are missing');
  const bare = secondsOfBareNft(count);
  console.log('seconds to fill the kernel:', {
    weir: round(ours),
    nft: round(bare),
    ratio: round(ours / bare),
  });
  console.log('median ms from log line to kernel:', round(quantile(delays, 0.5)));
  console.log('resident MB:', megabytes);
}

/** While a script is called flat out: calls a second, and how long the daemon's main thread takes to answer. */
async function measureWindow(daemon) {
  const calls = () => readFileSync(daemon.path('calls')).length;
  daemon.write('calls', '');
  await eventually(() => calls() > 0);
  const [agent, before, times] = [new Agent({ keepAlive: true }), calls(), []];
  const url = `http://127.0.0.1:${PORT}/v1/decisions?ip=${addressOf(1)}`;
  for (const end = performance.now() + WINDOW_SECONDS * 1000; performance.now() < end; await setTimeout(5)) {
    const startedAt = performance.now();
    const [response] = await once(get(url, { agent, headers: { 'x-api-key': KEY } }), 'response');
    await once(response.resume(), 'end');
    times.push(performance.now() - startedAt);
  }
  agent.destroy();
  const [median, p99] = [0.5, 0.99].map((share) => round(quantile(times, share)));
  return { callsPerSecond: round((calls() - before) / WINDOW_SECONDS), lookupMillis: { median, p99 } };
}

async function measureArguments(daemon) {
  const script = { bin_path: daemon.path('script') };
  daemon.write('script', `#!/bin/sh\necho >>${daemon.path('calls')}\n`);
  chmodSync(script.bin_path, 0o755);
  await startWith(daemon, [script]);
  console.log("Weir's own calls:", await measureWindow(daemon));
  await daemon.stop();
  await startWith(daemon, []);
  console.log("CrowdSec's custom bouncer:", await withPeer(daemon, script, () => measureWindow(daemon)));
}

async function measure(count) {
  execFileSync('ip', ['link', 'set', 'lo', 'up']);
  const daemon = await Daemon.create({
    'acquis.yaml': { filenames: ['auth.log'], labels: { type: 'syslog' } },
    'auth.log': '',
    'list.txt': Array.from({ length: count }, (_, i) => addressOf(i)).join('\n'),
  });
  try {
    await daemon.command('bouncers', 'add', 'bench', '--key', KEY);
    const weir = [WEIR, '-c', 'config.yaml', '--error'];
    await run(process.execPath, [...weir, 'decisions', 'import', '-i', 'list.txt'], { cwd: daemon.folder });
    await measureFirewall(daemon, count);
    await measureArguments(daemon);
  } finally {
    await daemon.remove();
  }
}

// A new network namespace has no interface that is up.
if (Object.keys(networkInterfaces()).length === 0) await measure(Number(process.argv[2] ?? 100_000));
else {
  if (!existsSync(`${PEER}/root/usr/bin/crowdsec`))
    execFileSync(resolve(ROOT, process.env.WEIR_SHARED || '../shared', 'tools/crowdsec-peer'), [PEER]);
  const apart = ['--map-root-user', '--net'];
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };
  process.exitCode = spawnSync('unshare', [...apart, ...process.argv], { stdio: 'inherit', env }).status ?? 1;
}
