// npm run bench [-- web ssh workers hub backlog]
// Exits with 1 if alerts that should agree do not, or a request times out. docs/performance.md describes the method.
import { copyFileSync, renameSync } from 'node:fs';
import { Daemon, freePort, WEIR } from './support/daemon.js';
import { load, withBareHaproxy } from './support/haproxy.js';
import { installWholeHub } from './support/hub.js';
import { median, round, runNamed, TYPES } from './support/replays.js';

const LINES = 1_000_000;
const PEER_SECONDS = 60;
const PEER_TRIAL_LINES = { web: 2000, ssh: 10_000 };

function figuresOf({ text: _, ...figures }) {
  return figures;
}

function pairsIn(text, pattern) {
  return new Set([...text.matchAll(pattern)].map(([, address, scenario]) => `${address} ${scenario}`));
}

async function besideCrowdSec(bench, kind) {
  const crowdSec = (type, log) => bench.crowdSec(type, log);
  const trial = await bench.rate(kind, PEER_TRIAL_LINES[kind], crowdSec, 1);
  const peerLines = Math.round((trial.linesPerSecond * PEER_SECONDS) / 1000) * 1000;
  const peer = await bench.rate(kind, peerLines, crowdSec, 1);
  const weir = await bench.rate(kind, LINES, (type, log) => bench.weir(type, log));
  const theirs = pairsIn(peer.text, /Ip (\S+) performed '([^']+)'/g);
  const { text } = await bench.weir(TYPES[kind], bench.log(kind, peerLines), ['-o', 'raw']);
  const ours = pairsIn(text, /^Ip,([^,]+),([^,]+),/gm);
  const only = (pairs, others) => [...pairs].filter((pair) => !others.has(pair));
  const [onlyOurs, onlyTheirs] = [only(ours, theirs), only(theirs, ours)];
  console.log(
    `Of ${theirs.size} pairs of address and scenario, Weir lacks ${onlyTheirs.length} and adds ${onlyOurs.length}.`,
  );
  // CrowdSec's own alerts wander by a few percent from run to run.
  if (theirs.size === 0 || onlyOurs.length + onlyTheirs.length > theirs.size * 0.05) {
    console.log({ onlyOurs, onlyTheirs });
    process.exitCode = 1;
  }
  const ratio = (key) => round(weir[key] / peer[key]);
  return {
    Weir: figuresOf(weir),
    CrowdSec: figuresOf(peer),
    ratio: {
      linesPerSecond: ratio('linesPerSecond'),
      cpuMicrosPerLine: ratio('cpuMicrosPerLine'),
      peakMegabytes: ratio('peakMegabytes'),
    },
  };
}

async function workers(bench) {
  const rows = {};
  for (const kind of Object.keys(TYPES)) {
    const withThreads = (count) =>
      bench.rate(kind, LINES, (type, log) => bench.weir(type, log, ['--workers', count, '-o', 'raw']));
    const [one, two] = [await withThreads('1'), await withThreads('2')];
    if (one.text !== two.text) process.exitCode = 1;
    rows[`${kind}, 1`] = figuresOf(one);
    rows[`${kind}, 2`] = {
      ...figuresOf(two),
      ratio: round(two.linesPerSecond / one.linesPerSecond),
      sameAlerts: one.text === two.text,
    };
  }
  // What this machine's second core is worth: two replays that share nothing.
  const alone = (type, log) =>
    bench.measure(process.execPath, [
      WEIR,
      'replay',
      '-c',
      bench.config,
      '--workers',
      '1',
      '--type',
      type,
      log,
    ]);
  const single = await bench.rate('web', LINES, alone);
  const pair = await bench.rate('web', LINES, async (type, log) => {
    const both = await Promise.all([alone(type, log), alone(type, log)]);
    return both.sort((a, b) => b.seconds - a.seconds)[0];
  });
  rows['web, two separate replays'] = { ratio: round((2 * pair.linesPerSecond) / single.linesPerSecond) };
  return rows;
}

async function hub(bench) {
  const config = installWholeHub(bench.path('hub'));
  const few = await bench.rate('web', LINES, (type, log) => bench.weir(type, log));
  const all = await bench.rate('web', LINES, (type, log) => bench.weir(type, log, [], config));
  const startOf = async (...args) => {
    const times = [];
    for (let i = 0; i < 15; i++) times.push((await bench.measure(process.execPath, args)).seconds);
    return { startSeconds: round(median(times)) };
  };
  return {
    'two collections': figuresOf(few),
    'whole hub': { ...figuresOf(all), ratio: round(all.linesPerSecond / few.linesPerSecond) },
    'weir --help': await startOf(WEIR, '--help'),
    'node alone': await startOf('-e', ''),
  };
}

/** The daemon reads a backlog and takes in an import, while HAProxy asks it about every request. */
async function backlog(bench) {
  const [agentPort, imported] = [await freePort(), 100_000];
  const daemon = await Daemon.create({
    'config.yaml.local': { remediation: { listen_tcp: `127.0.0.1:${agentPort}` } },
    'bans.txt': Array.from({ length: imported }, (_, n) => `11.${n >> 16}.${(n >> 8) & 255}.${n & 255}`).join(
      '\n',
    ),
  });
  daemon.write('acquis.yaml', { filename: daemon.path('auth.log'), labels: { type: 'syslog' } });
  copyFileSync(bench.log('ssh', LINES), daemon.path('next.log'));
  const setup = { agentPort, message: 'request', client: 'rand(4294967295)', expected: 'allow ban' };
  try {
    await daemon.start();
    return await withBareHaproxy(daemon, setup, async (url) => {
      const atRest = await load(url, 5, 'example.org');
      const startedAt = performance.now();
      renameSync(daemon.path('next.log'), daemon.path('auth.log'));
      const args = [
        '-c',
        daemon.path('config.yaml'),
        'decisions',
        'import',
        '--format',
        'values',
        '-i',
        daemon.path('bans.txt'),
      ];
      let isImported = false;
      const importing = bench.measure(process.execPath, [WEIR, ...args]).finally(() => {
        isImported = true;
      });
      const rounds = [];
      while (!isImported || (await daemon.metric('cs_parser_hits_total{')) < LINES)
        rounds.push(await load(url, 5, 'example.org'));
      await importing;
      const failures = rounds.reduce((sum, result) => sum + result.failures, 0);
      if (failures > 0) process.exitCode = 1;
      const seconds = round((performance.now() - startedAt) / 1000);
      return {
        'at rest': atRest,
        'catching up': { perSecond: median(rounds.map(({ perSecond }) => perSecond)), failures, seconds },
      };
    });
  } finally {
    await daemon.remove();
  }
}

await runNamed({
  web: (bench) => besideCrowdSec(bench, 'web'),
  ssh: (bench) => besideCrowdSec(bench, 'ssh'),
  workers,
  hub,
  backlog,
});
