// node bench/appsec.js
// Needs wrk, and the hub in $WEIR_SHARED. Exits with 1 if it misses a target. docs/performance.md describes the method.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Passage } from '../dist/appsec/passage.js';
import { loadPolicies } from '../dist/engine/appsec/policies.js';
import { systemClock as clock } from '../dist/time/clock.js';
import { Daemon, freePort } from './support/daemon.js';
import { SHARED } from './support/hub.js';
import { median, round } from './support/replays.js';

const CONFIG = 'crowdsecurity/virtual-patching';
const TARGET = { micros: 50, shareOfBare: 0.5 };
const ROUNDS = 7;
const INSPECTIONS = 100_000;
const URI = '/shop/catalogue/garden-tools/index.php?page=2&sort=price&q=pruning+shears';
const BROWSER = 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0';
const HEADERS = {
  Accept: 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8',
  'Accept-Language': 'en-GB,en;q=0.5',
  'Accept-Encoding': 'gzip, deflate, br',
  Referer: 'https://shop.example/shop/',
  Cookie: 'session=0f8fad5bd9cb469fa16570867728950e; theme=dark',
};
const BARE_SERVER = `http.createServer((_, response) => response.end('{"action":"allow","http_status":200}'))
  .listen(process.argv[1], '127.0.0.1', () => console.log('ready'))`;

async function microsForRules(daemon) {
  const paths = { configFolder: daemon.folder, dataFolder: daemon.folder, hubIndex: '' };
  const source = { name: 'waf', place: 'bench', configs: { names: [CONFIG] } };
  const { policies, faults } = await loadPolicies([source], paths, { clock, logger: console });
  if (faults.length > 0) throw faults[0];
  const policy = policies.get('waf');
  const headers = ['Host', 'shop.example', 'User-Agent', BROWSER, ...Object.entries(HEADERS).flat()];
  const base = {
    method: 'GET',
    protocol: 'HTTP/1.1',
    remoteAddress: '192.0.2.7',
    headers,
    body: Buffer.alloc(0),
  };
  const actionFor = (uri) =>
    new Passage(policy, { request: { ...base, uri }, bouncer: '' }, clock).run('inband').verdict.action;
  if (actionFor('/.env') !== 'ban') throw new Error('the rules let /.env pass');
  const rounds = Array.from({ length: ROUNDS }, () => {
    const start = performance.now();
    for (let i = 0; i < INSPECTIONS; i++)
      if (actionFor(URI.replace('garden', i)) !== 'allow') throw new Error('an ordinary request was blocked');
    return ((performance.now() - start) * 1000) / INSPECTIONS;
  });
  return { rules: policy.inband.book.rules.length, micros: round(median(rounds)) };
}

async function rateOf(port, key) {
  const told = {
    'Api-Key': key,
    Ip: '192.0.2.7',
    Uri: URI,
    Verb: 'GET',
    Host: 'shop.example',
    'User-Agent': BROWSER,
  };
  const headers = [
    ...Object.entries(HEADERS),
    ...Object.entries(told).map(([name, value]) => [`X-Crowdsec-Appsec-${name}`, value]),
  ].flatMap(([name, value]) => ['-H', `${name}: ${value}`]);
  const { stdout } = await promisify(execFile)('wrk', [
    '-t1',
    '-c32',
    '-d3s',
    ...headers,
    `http://127.0.0.1:${port}/`,
  ]);
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(stdout);
  return Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)[1]);
}

const [port, barePort] = [await freePort(), await freePort()];
const daemon = await Daemon.create({
  'acquis.yaml': {
    source: 'appsec',
    listen_addr: `127.0.0.1:${port}`,
    appsec_config: CONFIG,
    labels: { type: 'appsec' },
  },
});
const bare = spawn(process.execPath, ['-e', BARE_SERVER, barePort]);
try {
  await once(bare.stdout, 'data');
  for (const folder of ['appsec-configs', 'appsec-rules'])
    cpSync(join(SHARED, 'hub', folder), daemon.path(folder), { recursive: true });
  const inspection = await microsForRules(daemon);
  const key = await daemon.command('bouncers', 'add', 'bench');
  await daemon.start();
  const pairs = [];
  for (let i = 0; i < ROUNDS; i++)
    pairs.push({ weir: await rateOf(port, key), bare: await rateOf(barePort, key) });
  const middle = (figure) => round(median(pairs.map(figure)));
  const ratio = middle(({ weir, bare }) => weir / bare);
  console.table([
    { ...inspection, weir: middle(({ weir }) => weir), bare: middle(({ bare }) => bare), ratio },
  ]);
  if (inspection.micros >= TARGET.micros || ratio < TARGET.shareOfBare) process.exitCode = 1;
} finally {
  bare.kill();
  await daemon.remove();
}
