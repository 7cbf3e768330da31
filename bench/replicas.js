// npm run build && node bench/replicas.js [postgres|mysql]
// It needs haproxy and that server, and exits with 1 if it misses a target. docs/performance.md describes the method.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { Agent, get } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { sql } from 'kysely';
import { ApiClient } from '../dist/api/client.js';
import { alertJson } from '../dist/api/shapes.js';
import { shippedPath } from '../dist/config/shipped.js';
import { bareAlert } from '../dist/model/alert.js';
import { hashKey } from '../dist/model/clients.js';
import { serverOf } from '../dist/store/servers/kinds.js';
import { openStore } from '../dist/store/store.js';
import { systemClock } from '../dist/time/clock.js';
import { Daemon, eventually, freePort } from './support/daemon.js';
import { withHaproxy } from './support/haproxy.js';
import { median, round } from './support/replays.js';

const TYPE = process.argv[2] ?? 'postgres';
const TARGET = { millis: 100, shareOfCore: 0.1 };
const STREAM = { bouncers: 500, everyMillis: 10_000, warmRounds: 6, rounds: 6 };
const SERVER_SCRIPT = fileURLToPath(new URL('../scripts/database-server.sh', import.meta.url));

const folder = mkdtempSync(join(tmpdir(), 'weir-db-'));
const server = { type: TYPE, host: '127.0.0.1', port: await freePort(), user: 'weir', password: 'weir-test' };
const env = { ...process.env, DATABASE_FSYNC: 'on' };
const serverProcess = spawn(SERVER_SCRIPT, [TYPE, folder, server.port], { env, stdio: 'ignore' });
const shared = { ...server, db_name: 'bench' };
const daemons = [];

async function createDatabase() {
  const db = await (await serverOf({ ...server, db_name: TYPE })).connect();
  await sql`create database bench`.execute(db);
  await db.destroy();
  return true;
}

async function startReplica(database) {
  const daemon = await Daemon.create({});
  daemons.push(daemon);
  [daemon.apiPort, daemon.agentPort] = [await freePort(), await freePort()];
  daemon.write('config.yaml.local', {
    db_config: database,
    crowdsec_service: { enable: false },
    api: { server: { listen_uri: `127.0.0.1:${daemon.apiPort}` } },
    remediation: { listen_tcp: `127.0.0.1:${daemon.agentPort}` },
  });
  const location = {
    paths: { database: daemon.path('data/weir.db') },
    db_config: { ...database, use_wal: true },
  };
  const store = await openStore(location, systemClock);
  if ((await store.bouncers.list()).length === 0)
    for (let n = 0; n < STREAM.bouncers; n++) await store.bouncers.add(`bouncer-${n}`, hashKey(`key-${n}`));
  await store.close();
  await daemon.start();
  return daemon;
}

let banned = 0;
function nextBan() {
  const target = { scope: 'Ip', value: `11.0.${++banned >> 8}.${banned & 255}` };
  const ban = {
    ...target,
    origin: 'cscli',
    scenario: 'bench',
    type: 'ban',
    simulated: false,
    durationMillis: 3_600_000,
  };
  return alertJson(bareAlert('cscli', 'bench', target, new Date().toISOString(), [ban]));
}

async function posterTo(daemon) {
  const credentials = {
    url: `http://127.0.0.1:${daemon.apiPort}`,
    login: `agent-${daemon.apiPort}`,
    password: 'bench',
  };
  await daemon
    .command('machines', 'add', credentials.login, '--password', 'bench', '-f', '/dev/null')
    .catch(() => undefined);
  const client = new ApiClient(credentials);
  await client.logIn();
  return client;
}

/** From the start of the request that posts a ban, to HAProxy's first 403. */
function millisToReach(poster, replica) {
  const config = readFileSync(shippedPath('config/haproxy/haproxy.cfg'), 'utf8')
    .replace(/# Behind a CDN.*/, 'http-request set-src hdr(x-client)')
    .replace('default_backend application', 'http-request return status 200');
  const variables = {
    WEIR_AGENT: `127.0.0.1:${replica.agentPort}`,
    WEIR_SPOE_CONF: shippedPath('config/haproxy/weir-spoe.cfg'),
  };
  return withHaproxy(replica, config, variables, async (url) => {
    const waits = [];
    for (let n = 0; n < 51; n++) {
      const alert = nextBan();
      const isBanned = async () => {
        const reply = await fetch(url, { headers: { 'x-client': alert.source.value } });
        await reply.text();
        return reply.status === 403;
      };
      await setTimeout(100 + ((n * 137) % 200));
      if (await isBanned()) throw new Error('an address was banned too early');
      const postedAt = performance.now();
      const posted = poster.post([alert]);
      while (!(await isBanned()) && performance.now() - postedAt < 10_000) await setTimeout(1);
      waits.push(performance.now() - postedAt);
      await posted;
    }
    return { median: round(median(waits)), most: round(Math.max(...waits)) };
  });
}

/** Each bouncer keeps its connection, as those in Go do. A ban comes every second, so every pull has news. */
async function shareOfCore(poster, replica) {
  const { bouncers, everyMillis, warmRounds, rounds } = STREAM;
  const startedAt = performance.now();
  const until = (millis) => setTimeout(Math.max(0, startedAt + millis - performance.now()));
  const endMillis = (warmRounds + rounds) * everyMillis;
  async function follow(n) {
    const agent = new Agent({ keepAlive: true });
    const heard = new Set();
    const pull = async (query) => {
      const url = `http://127.0.0.1:${replica.apiPort}/v1/decisions/stream${query}`;
      const [response] = await once(get(url, { agent, headers: { 'x-api-key': `key-${n}` } }), 'response');
      for (const { value } of (await json(response)).new) heard.add(value);
    };
    for (let i = 0; i <= warmRounds + rounds; i++) {
      await until((i + n / bouncers) * everyMillis);
      await pull(i === 0 ? '?startup=true' : '');
    }
    agent.destroy();
    return heard.size;
  }
  async function ban() {
    for (let millis = 0; millis < endMillis - 1000; millis += 1000) {
      await until(millis);
      await poster.post([nextBan()]);
    }
    return (await poster.call('GET', 'alerts?limit=0')).length;
  }
  const work = Promise.all([ban(), ...Array.from({ length: bouncers }, (_, n) => follow(n))]);
  await until(warmRounds * everyMillis);
  const before = replica.cpuSeconds;
  await until(endMillis);
  const share = ((replica.cpuSeconds - before) * 1000) / (rounds * everyMillis);
  const [made, ...heard] = await work;
  if (heard.some((count) => count !== made)) throw new Error('a bouncer missed a ban');
  return round(share);
}

/** Of ten agents at once, each with 50 alerts in a request. */
async function alertsPerSecond(poster) {
  const startedAt = performance.now();
  const send = async () => {
    for (let i = 0; i < 20; i++)
      await poster.post(Array.from({ length: 50 }, () => ({ ...nextBan(), receipt: `r${banned}` })));
  };
  await Promise.all(Array.from({ length: 10 }, send));
  return round(10_000 / ((performance.now() - startedAt) / 1000));
}

async function measure(first, second) {
  const poster = await posterTo(first);
  const { median: medianMillis, most: mostMillis } = await millisToReach(poster, second);
  const share = await shareOfCore(poster, second);
  return { medianMillis, mostMillis, shareOfCore: share, alertsPerSecond: await alertsPerSecond(poster) };
}

try {
  if (!(await eventually(() => createDatabase().catch(() => false), 60)))
    throw new Error(`${TYPE} did not start`);
  const replicas = await measure(await startReplica(shared), await startReplica(shared));
  for (const daemon of daemons) await daemon.stop();
  const alone = await startReplica({ type: 'sqlite' });
  console.table({
    [`two replicas on ${TYPE}`]: replicas,
    'one process on SQLite': await measure(alone, alone),
  });
  const isLate = TYPE === 'postgres' && replicas.medianMillis >= TARGET.millis;
  if (isLate || replicas.shareOfCore >= TARGET.shareOfCore) process.exitCode = 1;
} finally {
  for (const daemon of daemons) await daemon.remove();
  if (serverProcess.kill(TYPE === 'mysql' ? 'SIGKILL' : 'SIGQUIT')) await once(serverProcess, 'exit');
  rmSync(folder, { recursive: true });
}
