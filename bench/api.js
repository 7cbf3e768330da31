// npm run build && node bench/api.js [COUNT...]
// The local API with COUNT decisions (100000 and 1000000), beside Debian's CrowdSec, which it sets up with
// $WEIR_SHARED/tools/crowdsec-peer. Exits with 1 if an answer is wrong. docs/performance.md has the figures.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { get } from 'node:http';
import { connect } from 'node:net';
import { resolve } from 'node:path';
import { Daemon, eventually, freePort, WEIR } from './support/daemon.js';

const ROOT = resolve(import.meta.dirname, '..');
const PEER_TOOL = resolve(ROOT, process.env.WEIR_SHARED || '../shared', 'tools/crowdsec-peer');
const PEER_CACHE = resolve(ROOT, '.cache/peer');
const [KEY, PASSWORD] = ['key-of-the-bench', 'password-of-the-bench'];
const CONNECTIONS = 16;
const LOOKUP_SECONDS = 3;
const ROUNDS = 3;
const DECISIONS_PER_ALERT = 1000;

const round = (number) => Number(number.toPrecision(3));
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** Spread over all of IPv4. An odd factor gives each number an address of its own. */
function addressOf(number) {
  const word = Math.imul(number + 1, 0x9e3779b1);
  return `${word >>> 24}.${(word >>> 16) & 255}.${(word >>> 8) & 255}.${word & 255}`;
}

async function startWeir(daemon) {
  const port = await freePort();
  daemon.write('config.yaml', {
    api: { server: { listen_uri: `127.0.0.1:${port}` } },
    crowdsec_service: { enable: false },
  });
  await daemon.command('bouncers', 'add', 'bench', '--key', KEY);
  const weir = [WEIR, '-c', daemon.path('config.yaml'), '--error'];
  execFileSync(process.execPath, [...weir, 'machines', 'add', 'bench', '-p', PASSWORD, '-f', '-']);
  await daemon.start();
  return { name: 'Weir', port, process: daemon.process };
}

async function startCrowdSec(folder) {
  const port = await freePort();
  const quietly = { stdio: 'pipe' };
  if (!existsSync(`${PEER_CACHE}/root/usr/bin/crowdsec`)) execFileSync(PEER_TOOL, [PEER_CACHE], quietly);
  mkdirSync(folder);
  symlinkSync(`${PEER_CACHE}/root`, `${folder}/root`);
  execFileSync(PEER_TOOL, [folder, String(port)], quietly);
  const [programs, config] = [`${folder}/root/usr/bin`, ['-c', `${folder}/etc/config.yaml`]];
  execFileSync(`${programs}/cscli`, [...config, 'bouncers', 'add', 'bench', '--key', KEY], quietly);
  execFileSync(
    `${programs}/cscli`,
    [...config, 'machines', 'add', 'bench', '-p', PASSWORD, '-f', '-'],
    quietly,
  );
  const child = spawn(`${programs}/crowdsec`, [...config, '-no-cs'], { stdio: 'ignore' });
  await eventually(
    () => child.exitCode !== null || fetch(`http://127.0.0.1:${port}/health`).catch(() => false),
  );
  if (child.exitCode !== null) throw new Error(`CrowdSec ended with status ${child.exitCode}`);
  return { name: 'CrowdSec', port, process: child };
}

async function post({ name, port }, path, body, token) {
  const response = await fetch(`http://127.0.0.1:${port}/v1/${path}`, {
    method: 'POST',
    headers: {
      'user-agent': 'bench/v1',
      'content-type': 'application/json',
      authorization: `Bearer ${token}`,
    },
    body: JSON.stringify(body),
  });
  if (!response.ok) throw new Error(`${name} answered ${path} with ${await response.text()}`);
  return response.json();
}

/** Posts the decisions with these numbers. Returns how many went in each second. */
async function fill(server, from, to) {
  const { token } = await post(server, 'watchers/login', { machine_id: 'bench', password: PASSWORD });
  const startedAt = performance.now();
  for (let first = from; first < to; first += DECISIONS_PER_ALERT) {
    const now = new Date().toISOString();
    const decisions = Array.from({ length: Math.min(DECISIONS_PER_ALERT, to - first) }, (_, i) => ({
      origin: 'cscli',
      scenario: 'bench',
      scope: 'Ip',
      type: 'ban',
      value: addressOf(first + i),
      duration: `${86_400 + ((first + i) % 86_400)}s`,
    }));
    const texts = { scenario: 'bench', scenario_hash: '', scenario_version: '', message: '', leakspeed: '0' };
    const times = { start_at: now, stop_at: now };
    const counts = { capacity: 0, events_count: 1, events: [], simulated: false };
    await post(
      server,
      'alerts',
      [{ ...texts, ...times, ...counts, source: { scope: '', value: '' }, decisions }],
      token,
    );
  }
  return (to - from) / ((performance.now() - startedAt) / 1000);
}

/** Each connection asks again once it is answered, and every second address is banned. Returns answers a second. */
async function lookupRate({ name, port }, count) {
  const startedAt = performance.now();
  let [asked, answered] = [0, 0];
  // Node's HTTP client would take more of the processor than the server does.
  async function keepAsking() {
    const socket = connect(port, '127.0.0.1').setEncoding('latin1');
    let [text, expected] = ['', ''];
    const ask = () => {
      const number = Math.floor(Math.random() * count) + (asked++ % 2) * count;
      [text, expected] = ['', number < count ? `"${addressOf(number)}"` : 'null'];
      socket.write(
        `GET /v1/decisions?ip=${addressOf(number)} HTTP/1.1\r\nHost: bench\r\nUser-Agent: bench/v1\r\nX-Api-Key: ${KEY}\r\n\r\n`,
      );
    };
    socket.on('data', (chunk) => {
      text += chunk;
      if (!text.endsWith(']') && !text.endsWith('null') && text.startsWith('HTTP/1.1 200')) return;
      if (!text.includes(expected))
        return socket.destroy(new Error(`${name} did not answer ${expected}:\n${text}`));
      answered++;
      return performance.now() - startedAt < LOOKUP_SECONDS * 1000 ? ask() : socket.end();
    });
    ask();
    await once(socket, 'close');
  }
  await Promise.all(Array.from({ length: CONNECTIONS }, keepAsking));
  return answered / ((performance.now() - startedAt) / 1000);
}

function residentMebibytes({ process: { pid } }) {
  return Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
}

async function fullStream(server, count) {
  const headers = { 'x-api-key': KEY, 'user-agent': 'bench/v1' };
  let most = residentMebibytes(server);
  const sampler = setInterval(() => {
    most = Math.max(most, residentMebibytes(server));
  }, 20);
  const startedAt = performance.now();
  const url = `http://127.0.0.1:${server.port}/v1/decisions/stream?startup=true`;
  const [response] = await once(get(url, { headers, agent: false }), 'response');
  const chunks = [];
  let firstMillis;
  response.on('data', (chunk) => {
    chunks.push(chunk);
    if (!firstMillis && chunk.includes('"value"')) firstMillis = performance.now() - startedAt;
  });
  await once(response, 'end');
  const millis = performance.now() - startedAt;
  clearInterval(sampler);
  const received = new Set(JSON.parse(Buffer.concat(chunks)).new.map(({ value }) => value)).size;
  if (received !== count) throw new Error(`${server.name} streamed ${received} of ${count} decisions`);
  return { millis, firstMillis, most };
}

/** The servers take turns, so that a disturbance is likely to hit both. Figures are medians. */
async function measure(servers, from, count) {
  const results = [];
  for (const server of servers)
    results.push({ server, stored: await fill(server, from, count), rates: [], streams: [] });
  for (let i = 0; i < ROUNDS; i++)
    for (const { server, rates } of results) rates.push(await lookupRate(server, count));
  for (let i = 0; i < ROUNDS; i++)
    for (const { server, streams } of results) streams.push(await fullStream(server, count));
  return results.map(({ stored, rates, streams }) => ({
    'decisions stored a second': stored,
    'lookups a second': median(rates),
    'full stream, ms': median(streams.map(({ millis }) => millis)),
    'its first decision, ms': median(streams.map(({ firstMillis }) => firstMillis)),
    'most memory meanwhile, MiB': Math.max(...streams.map(({ most }) => most)),
  }));
}

const counts = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [100_000, 1_000_000];
if (!counts.every((count, i) => Number.isInteger(count) && count > (counts[i - 1] ?? 0)))
  throw new Error('give counts of decisions, in rising order');
const daemon = await Daemon.create({});
const servers = [];
try {
  servers.push(await startWeir(daemon), await startCrowdSec(daemon.path('peer')));
  let firstRate;
  for (const [i, count] of counts.entries()) {
    const [weir, peer] = await measure(servers, counts[i - 1] ?? 0, count);
    const rowOf = (name) => ({
      Weir: round(weir[name]),
      CrowdSec: round(peer[name]),
      ratio: round(weir[name] / peer[name]),
    });
    console.log(`${count} decisions`);
    console.table(Object.fromEntries(Object.keys(weir).map((name) => [name, rowOf(name)])));
    firstRate ??= weir['lookups a second'];
    if (i > 0)
      console.log(
        `a lookup takes ${round(firstRate / weir['lookups a second'])} times as long as with ${counts[0]}`,
      );
  }
} finally {
  if (servers[1]?.process.kill('SIGKILL')) await once(servers[1].process, 'exit');
  await daemon.remove();
}
