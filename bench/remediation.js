// npm run build && node bench/remediation.js [throughput] [reload] [reaction] [hosts] [memory]
// It needs haproxy and wrk, and exits with 1 if a target is missed. docs/performance.md describes the method.
import { execFileSync, spawn } from 'node:child_process';
import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { shippedPath } from '../dist/config/shipped.js';
import { DecisionIndex } from '../dist/decisions/decision-index.js';
import { formatAddress } from '../dist/net/address.js';
import { Glob } from '../dist/remediation/hosts/glob.js';
import { normalHost } from '../dist/remediation/hosts/host-name.js';
import { HostTrie } from '../dist/remediation/hosts/host-trie.js';
import { Daemon, eventually, freePort, WEIR } from './support/daemon.js';
import { load, withBareHaproxy, withHaproxy } from './support/haproxy.js';

const DECISIONS = 1_000_000;
const HOSTS = 10_000;
const [ROUNDS, SECONDS] = [7, 3];
const ANY_CLIENT = { client: 'rand(4294967295)', expected: 'allow ban' };

const round = (number) => Number(number.toPrecision(3));
const quantile = (numbers, share) =>
  numbers.toSorted((a, b) => a - b)[Math.floor((numbers.length - 1) * share)];
const median = (numbers) => round(quantile(numbers, 0.5));

/** Scattered over the public addresses. One in ten is of IPv6, and one in a hundred a range. */
function targetOf(number) {
  const word = 0x0b000000 + ((Math.imul(number, 0x9e3779b1) >>> 0) % 0x58000000);
  if (number % 10 === 1) return formatAddress([0x2a000000, word, 0, 1]);
  if (number % 100 !== 2) return formatAddress([word]);
  const prefix = [24, 26, 28][number % 3];
  return `${formatAddress([word - (word % 2 ** (32 - prefix))])}/${prefix}`;
}

/** A pattern of each kind in turn, and a Host header that it matches. */
function hostOf(number) {
  const name = `site${String(number).padStart(5, '0')}`;
  return [
    [`www.${name}.com`, `www.${name}.com`],
    [`*.${name}.org`, `shop.${name}.org:8443`],
    [`${name}.*`, `${name}.io`],
    [`api-*.${name}.net`, `API-2.${name}.net`],
  ][number % 4];
}

let started;
/** One daemon serves all the runs that need one. */
function fullDaemon() {
  started ??= (async () => {
    const daemon = await Daemon.create({ 'auth.log': '' });
    daemon.agentPort = await freePort();
    const remediation = { listen_tcp: `127.0.0.1:${daemon.agentPort}`, hosts_dir: 'hosts' };
    daemon.write('config.yaml.local', { remediation });
    daemon.write('acquis.yaml', { filename: daemon.path('auth.log'), labels: { type: 'syslog' } });
    for (let n = 0; n < HOSTS; n++)
      daemon.write(`hosts/${n}.yaml`, { host: hostOf(n)[0], ban: { contact_us_url: `/help/${n}` } });
    daemon.write('bans.txt', Array.from({ length: DECISIONS }, (_, n) => targetOf(n)).join('\n'));
    const args = [
      '-c',
      'config.yaml',
      '--error',
      'decisions',
      'import',
      '-i',
      'bans.txt',
      '--format',
      'values',
    ];
    execFileSync(process.execPath, [WEIR, ...args], { cwd: daemon.folder });
    await daemon.start();
    const decisions = await daemon.metric('crowdsec_haproxy_spoa_bouncer_active_decisions{');
    console.log('daemon', { decisions, hosts: /settings for ([\d,]+)/.exec(daemon.log)[1] });
    return daemon;
  })();
  return started;
}

/** The two agents take turns, so that each pair of figures meets the same conditions. */
async function throughput() {
  const daemon = await fullDaemon();
  const allowPort = await freePort();
  const allowAgent = spawn(process.execPath, [
    join(import.meta.dirname, 'support/allow-agent.js'),
    allowPort,
  ]);
  const serve = (setup) => withBareHaproxy(daemon, setup, (url) => load(url, SECONDS, hostOf(1)[1]));
  async function compare(setup, baseline = setup) {
    const pairs = [];
    for (let i = 0; i <= ROUNDS; i++)
      pairs.push([
        await serve({ ...setup, agentPort: daemon.agentPort }),
        await serve({ ...baseline, agentPort: allowPort }),
      ]);
    const warm = pairs.slice(1).map((pair) => pair.map(({ perSecond }) => perSecond));
    return {
      weir: median(warm.map(([weir]) => weir)),
      allowOnly: median(warm.map(([, other]) => other)),
      ratio: median(warm.map(([weir, other]) => weir / other)),
      failures: pairs.reduce((sum, [weir]) => sum + weir.failures, 0),
    };
  }
  try {
    const banned = { message: 'request', client: `ipv4(${targetOf(0)})`, expected: 'ban' };
    const noSpoe = round((await serve({ ...ANY_CLIENT, message: 'address' })).perSecond);
    const address = await compare({ ...ANY_CLIENT, message: 'address' });
    const request = await compare({ ...ANY_CLIENT, message: 'request' });
    const allBanned = await compare(banned, { ...banned, expected: 'allow' });
    const isMet = [address, request].every(({ ratio, failures }) => ratio >= 0.8 && failures === 0);
    return { noSpoe, address, request, allBanned, isMet };
  } finally {
    allowAgent.kill();
  }
}

async function reload() {
  const daemon = await fullDaemon();
  const setup = { ...ANY_CLIENT, message: 'request', agentPort: daemon.agentPort };
  return withBareHaproxy(daemon, setup, async (url) => {
    const loading = load(url, 30, hostOf(1)[1]);
    await setTimeout(1000);
    const startedAt = performance.now();
    daemon.process.kill('SIGHUP');
    const isDone = await eventually(() => / reloaded$/m.test(daemon.log), 28);
    const seconds = round((performance.now() - startedAt) / 1000);
    const { failures } = await loading;
    return { seconds, failures, isMet: isDone && failures === 0 };
  });
}

/** Through the shipped configuration. The sixth failed login is the one that bans. */
async function reaction() {
  const daemon = await fullDaemon();
  const config = readFileSync(shippedPath('config/haproxy/haproxy.cfg'), 'utf8')
    .replace(/# Behind a CDN.*/, 'http-request set-src hdr(x-client)')
    .replace('default_backend application', 'http-request return status 200');
  const variables = {
    WEIR_AGENT: `127.0.0.1:${daemon.agentPort}`,
    WEIR_SPOE_CONF: shippedPath('config/haproxy/weir-spoe.cfg'),
  };
  return withHaproxy(daemon, config, variables, async (url) => {
    const [waits, requests] = [[], []];
    for (let n = 1; n <= 51; n++) {
      const client = `203.0.113.${n}`;
      const line = () =>
        `${new Date().toISOString()} gate sshd[1]: Failed password for root from ${client} port 1 ssh2\n`;
      const isBanned = async () => {
        const reply = await fetch(url, { headers: { 'x-client': client } });
        return (await reply.text()).includes('Access denied') && reply.status === 403;
      };
      appendFileSync(daemon.path('auth.log'), line().repeat(5));
      await setTimeout(400 + ((n * 137) % 400));
      const askedAt = performance.now();
      if (await isBanned()) throw new Error(`${client} was banned too early`);
      const writtenAt = performance.now();
      appendFileSync(daemon.path('auth.log'), line());
      while (!(await isBanned()) && performance.now() - writtenAt < 10_000) await setTimeout(1);
      waits.push(performance.now() - writtenAt);
      requests.push(writtenAt - askedAt);
    }
    const millis = {
      median: median(waits),
      p90: round(quantile(waits, 0.9)),
      most: round(Math.max(...waits)),
    };
    return { millis, oneRequestMillis: median(requests), isMet: millis.median < 50 };
  });
}

function hosts() {
  function timers(count) {
    const listed = Array.from({ length: count }, (_, n) => hostOf(n));
    const trie = new HostTrie();
    for (const [pattern] of listed) trie.add(pattern, pattern);
    const globs = listed.map(([pattern]) => ({ pattern, glob: new Glob(pattern) }));
    // The questions jump about all the hosts, and one in five is for none of them.
    const asked = Array.from({ length: 50_000 }, (_, i) => listed[(i * 7919) % count]).map(
      ([pattern, header], i) =>
        i % 25 < 5 ? [undefined, Buffer.from(`un.known${i}.com`)] : [pattern, Buffer.from(header)],
    );
    const timer = (find, lookups) => () => {
      const questions = asked
        .slice(0, lookups)
        .map(([pattern, bytes]) => [pattern, bytes.toString('latin1')]);
      const before = process.cpuUsage();
      for (const [pattern, header] of questions)
        if (find(normalHost(header)) !== pattern) throw new Error(`the wrong host for ${header}`);
      const { user, system } = process.cpuUsage(before);
      return ((user + system) * 1000) / questions.length;
    };
    return [
      timer((name) => trie.find(name), 50_000),
      timer((name) => globs.find(({ glob }) => glob.matches(name))?.pattern, 500_000 / count),
    ];
  }
  const all = [...timers(10), ...timers(HOSTS)];
  const rounds = Array.from({ length: 31 }, () => all.map((time) => time()));
  const [trieAt10, scanAt10, trieAt10000, scanAt10000] = all.map((_, i) =>
    median(rounds.map((times) => times[i])),
  );
  const ratio = round(trieAt10000 / trieAt10);
  return { nanos: { trieAt10, trieAt10000, scanAt10, scanAt10000 }, ratio, isMet: ratio <= 2 };
}

function memory() {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  function bytesInUse() {
    for (let i = 0; i < 3; i++) collect();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    return heapUsed + arrayBuffers;
  }
  function bytesPerDecision(holder, add) {
    const before = bytesInUse();
    for (let id = 0; id < DECISIONS; id++) {
      const value = targetOf(id);
      const grounds = { origin: 'CAPI', scenario: `scenario-${id % 100}`, type: 'ban', simulated: false };
      add(holder, {
        id,
        ...grounds,
        scope: value.includes('/') ? 'Range' : 'Ip',
        value,
        until: Date.now() + id,
      });
    }
    return round((bytesInUse() - before) / holder.size);
  }
  const index = bytesPerDecision(new DecisionIndex(), (holder, decision) => holder.add(decision));
  const plainMap = bytesPerDecision(new Map(), (holder, decision) => holder.set(decision.value, decision));
  return { bytesPerDecision: { index, plainMap }, isMet: index < 100 };
}

const RUNS = { throughput, reload, reaction, hosts, memory };
try {
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(RUNS)) {
    if (!Object.hasOwn(RUNS, name)) throw new Error(`the runs are ${Object.keys(RUNS).join(', ')}`);
    const result = await RUNS[name]();
    console.log(name, result);
    if (!result.isMet) process.exitCode = 1;
  }
} finally {
  await (await started)?.remove();
}
