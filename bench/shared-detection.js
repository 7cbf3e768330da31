// npm run build && node bench/shared-detection.js [LINES]
// LINES failed ssh logins (100000) through one daemon, and then through an agent, nats-server and one detector.
// Rates are by CPU time, less that of a start, so that they hold on a busy machine.
import { spawn } from 'node:child_process';
import { appendFileSync, readFileSync } from 'node:fs';
import { Daemon, eventually, freePort } from './support/daemon.js';

const LINES = Number(process.argv[2] ?? 100_000);
const PATIENCE_SECONDS = 600;
const TICKS_PER_SECOND = 100;

/** Most addresses try four times. One line in ten is from an address that tries twenty times, and is banned. */
function failedLogins() {
  const time = new Date().toISOString();
  return Array.from({ length: LINES }, (_, i) => {
    const number = i % 10 === 0 ? 2 ** 23 + Math.floor(i / 200) : i % Math.ceil(LINES / 4);
    const address = `11.${number >> 16}.${(number >> 8) & 255}.${number & 255}`;
    return `${time} gate sshd[${i % 30_000}]: Failed password for root from ${address} port 4242 ssh2\n`;
  }).join('');
}

const daemons = [];

async function startDaemon(sharing) {
  const daemon = await Daemon.create({ 'auth.log': '' });
  daemons.push(daemon);
  daemon.write('acquis.yaml', { filename: daemon.path('auth.log'), labels: { type: 'syslog' } });
  daemon.write('config.yaml.local', { crowdsec_service: { workers: 1 }, shared_detection: sharing });
  await daemon.start();
  return daemon;
}

async function reach(daemon, metric, value) {
  // A scrape walks through all open buckets, so one that came often would be much of what is measured.
  let turn = 0;
  const isThere = async () => turn++ % 10 === 0 && (await daemon.metric(metric)) >= value;
  if (!(await eventually(isThere, PATIENCE_SECONDS)))
    throw new Error(`${metric} stays under ${value}:\n${daemon.log}`);
}

async function cpuSecondsToRead(daemon, metric) {
  const before = daemon.cpuSeconds;
  appendFileSync(daemon.path('auth.log'), failedLogins());
  await reach(daemon, metric, LINES);
  return daemon.cpuSeconds - before;
}

const alertsOf = async (daemon) => (await daemon.command('alerts', 'list', '--limit', '0')).length;

const port = await freePort();
const local = await startDaemon();
const nats = spawn('nats-server', ['-js', '-sd', local.path('nats'), '-a', '127.0.0.1', '-p', port], {
  env: { PATH: `${process.env.PATH}:/usr/sbin` },
  stdio: 'ignore',
});
try {
  const seconds = {
    'one daemon, parsing and counting': await cpuSecondsToRead(local, 'cs_parser_hits_ok_total'),
  };
  await local.stop();

  // The detector is away while the agent publishes, so that it then works flat out.
  const servers = [`127.0.0.1:${port}`];
  const detector = await startDaemon({ servers, detect: true, publish: false, straggler_wait: '0s' });
  await reach(detector, 'cs_shared_owned_partitions', 16);
  const startSeconds = detector.cpuSeconds;
  await detector.stop();
  const agent = await startDaemon({ servers });
  seconds['agent, parsing and publishing'] = await cpuSecondsToRead(
    agent,
    'cs_shared_published_events_total',
  );
  const bytes = await agent.metric('cs_shared_published_bytes_total');
  await agent.stop();
  await detector.start();
  await reach(detector, 'cs_shared_consumed_events_total', LINES);
  seconds.detector = detector.cpuSeconds - startSeconds;
  const megabytes =
    /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${detector.process.pid}/status`, 'utf8'))[1] >> 10;
  await detector.stop();
  const ticks = readFileSync(`/proc/${nats.pid}/stat`, 'utf8').split(') ')[1].split(' ');
  seconds['nats-server'] = (Number(ticks[11]) + Number(ticks[12])) / TICKS_PER_SECOND;

  const [baseline] = Object.values(seconds);
  const row = (spent) => ({
    'events a CPU second': Math.round(LINES / spent),
    'ratio to one daemon': Number((baseline / spent).toPrecision(2)),
  });
  console.table(Object.fromEntries(Object.entries(seconds).map(([part, spent]) => [part, row(spent)])));
  console.log(`${Math.round(bytes / LINES)} bytes an event; the detector peaked at ${megabytes} MB`);
  console.log(
    `alerts: ${await alertsOf(local)} from one daemon, ${await alertsOf(detector)} from the detector`,
  );
} finally {
  nats.kill('SIGKILL');
  for (const daemon of daemons) await daemon.remove();
}
