// npm run bench [-- web ssh workers hub]
// Exits with 1 if alerts that should agree do not. docs/performance.md describes the method.
import { WEIR } from './support/daemon.js';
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

await runNamed({
  web: (bench) => besideCrowdSec(bench, 'web'),
  ssh: (bench) => besideCrowdSec(bench, 'ssh'),
  workers,
  hub,
});
