// node bench/memory.js [length] [attackers] [idle] [soak]
// docs/performance.md describes the method.
import { appendFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { Daemon, eventually } from './support/daemon.js';
import { median, round, runNamed, TYPES } from './support/replays.js';

function residentMegabytes({ process: { pid } }) {
  return round((/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] * 1024) / 1e6);
}

const addressOf = (n) => `${11 + (n >>> 24)}.${(n >> 16) & 255}.${(n >> 8) & 255}.${n & 255}`;

function failedLogin(time, address) {
  return `${time} gate sshd[4242]: Failed password for invalid user admin from ${address} port 50022 ssh2\n`;
}

async function length(bench) {
  const rows = {};
  for (const [kind, type] of Object.entries(TYPES)) {
    const peakAt = async (lines) => {
      const { megabytes } = await bench.weir(type, bench.log(kind, lines));
      rmSync(bench.log(kind, lines));
      return round(megabytes);
    };
    const [short, long] = [await peakAt(1_000_000), await peakAt(10_000_000)];
    rows[kind] = { 'MB at 1,000,000': short, 'MB at 10,000,000': long, ratio: round(long / short) };
  }
  return rows;
}

/** Each fails once, all within ten seconds, so that no bucket can be freed. Each opens four. */
async function attackers(bench) {
  const count = 1_000_000;
  const peakWith = async (distinct, config) => {
    const log = bench.path('attackers.log');
    writeFileSync(log, '');
    for (let from = 0; from < count; from += count / 10) {
      const time = `2026-01-01T00:00:0${(from / count) * 10}Z`;
      appendFileSync(
        log,
        Array.from({ length: count / 10 }, (_, i) =>
          failedLogin(time, addressOf((from + i) % distinct)),
        ).join(''),
      );
    }
    writeFileSync(`${bench.config}.local`, JSON.stringify({ crowdsec_service: config }));
    return (await bench.weir('syslog', log).finally(() => rmSync(`${bench.config}.local`))).megabytes;
  };
  const baseline = await peakWith(100, {});
  const rowOf = (peak) => ({
    MB: round(peak),
    'bytes an attacker': round(((peak - baseline) * 1e6) / count),
  });
  return {
    '100 attackers': { MB: round(baseline) },
    'a million': rowOf(await peakWith(count, {})),
    'a million, 500,000 buckets at most': rowOf(await peakWith(count, { max_buckets: 500_000 })),
  };
}

async function withDaemon(work) {
  const daemon = await Daemon.create({ 'auth.log': '' });
  daemon.write('acquis.yaml', { filename: daemon.path('auth.log'), labels: { type: 'syslog' } });
  try {
    await daemon.start();
    return await work(daemon);
  } finally {
    await daemon.remove();
  }
}

function idle() {
  return withDaemon(async (daemon) => {
    const atStart = residentMegabytes(daemon);
    await setTimeout(120_000);
    return { 'at the start': { MB: atStart }, 'after two minutes': { MB: residentMegabytes(daemon) } };
  });
}

/** An hour of 1,000 lines a second, ten times as fast. Attackers come and go, and one in ten is banned. */
function soak() {
  return withDaemon(async (daemon) => {
    const [seconds, perSecond, parts] = [3600, 1000, 6];
    daemon.write('acquis.yaml', {
      filename: daemon.path('auth.log'),
      use_time_machine: true,
      labels: { type: 'syslog' },
    });
    daemon.process.kill('SIGHUP');
    await eventually(() => / reloaded$/m.test(daemon.log));
    const samples = [];
    const start = Date.now() - 2 * seconds * 1000;
    // The first hour fills the slowest buckets.
    for (let second = 0; second < 2 * seconds; second++) {
      const time = new Date(start + second * 1000).toISOString();
      const lines = Array.from({ length: perSecond }, (_, i) =>
        i < 16
          ? failedLogin(time, addressOf(second * 10 + Math.min(i, 9)))
          : `${time} gate cron[${i}]: pam_unix(cron:session): session closed for user root\n`,
      );
      appendFileSync(daemon.path('auth.log'), lines.join(''));
      await setTimeout(second < seconds ? 25 : 100);
      daemon.log = '';
      if (second >= seconds) samples.push(residentMegabytes(daemon));
    }
    const size = seconds / parts;
    const medians = Array.from({ length: parts }, (_, i) => median(samples.slice(i * size, (i + 1) * size)));
    return Object.fromEntries(
      medians.map((MB, i) => [`to minute ${(i + 1) * 10}`, { MB, ratio: round(MB / medians[0]) }]),
    );
  });
}

await runNamed({ length, attackers, idle, soak });
