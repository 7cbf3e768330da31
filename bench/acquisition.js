// node bench/acquisition.js [crashes] [syslog] [idle]
// Exits with 1 if a line is lost or counted twice. docs/performance.md describes the method.
import { once } from 'node:events';
import * as fs from 'node:fs';
import { connect } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { Daemon, eventually, freePort } from './support/daemon.js';
import { audit, NUMBERED_RULES, numberedLine } from './support/numbered-lines.js';

const labels = { type: 'syslog' };
const round = (number) => Number(number.toPrecision(3));

/** Calls `write` with ranges of numbers at a steady rate. Returns the rate reached. */
async function paced(lines, perSecond, write) {
  const startedAt = performance.now();
  const seconds = () => (performance.now() - startedAt) / 1000;
  for (let written = 0; written < lines; await setTimeout(5)) {
    const due = Math.min(lines, Math.ceil(seconds() * perSecond));
    await write(written, due);
    written = due;
  }
  return Math.round(lines / seconds());
}

function textOf(from, to, prefix = '') {
  const time = new Date().toISOString();
  return Array.from({ length: to - from }, (_, i) => `${prefix}${numberedLine(from + i, time)}\n`).join('');
}

/** As logrotate does with `delaycompress`. Every third is a copytruncate, and the rest are renames. */
function rotate(path, count) {
  for (let n = count; n >= 2; n--) fs.renameSync(`${path}.${n}.gz`, `${path}.${n + 1}.gz`);
  if (count >= 1) {
    const { atime, mtimeMs } = fs.statSync(`${path}.1`);
    fs.writeFileSync(`${path}.2.gz`, gzipSync(fs.readFileSync(`${path}.1`), { level: 1 }));
    fs.utimesSync(`${path}.2.gz`, atime, mtimeMs / 1000);
    fs.rmSync(`${path}.1`);
  }
  (count % 3 === 2 ? fs.copyFileSync : fs.renameSync)(path, `${path}.1`);
  fs.writeFileSync(path, '');
}

async function crashes(daemon) {
  const [lines, wantedRotations, wantedKills] = [1_000_000, 20, 10];
  const path = daemon.path('app.log');
  daemon.write('app.log', '');
  daemon.write('acquis.yaml', { filename: path, labels });
  await daemon.start();
  let [written, rotations, kills, killsWhileWriting] = [0, 0, 0, 0];
  const killing = (async () => {
    for (; kills < wantedKills; kills++) {
      await setTimeout(200 + ((kills * 731) % 1800));
      if (written < lines) killsWhileWriting++;
      await daemon.stop('SIGKILL');
      await daemon.start();
    }
  })();
  await paced(lines, 10_000, (from, to) => {
    fs.appendFileSync(path, textOf(from, to));
    written = to;
    while (rotations < wantedRotations && to > ((rotations + 0.5) * lines) / wantedRotations)
      rotate(path, rotations++);
  });
  await killing;
  const verdict = await audit(daemon, lines, (line) => fs.appendFileSync(path, `${line}\n`));
  return { lines, rotations, killsWhileWriting, ...verdict };
}

async function syslog(daemon) {
  const [lines, offeredPerSecond, port] = [1_000_000, 20_000, await freePort()];
  daemon.write('acquis.yaml', { source: 'syslog', protocol: 'tcp', listen_port: port, labels });
  await daemon.start();
  const socket = connect(port, '127.0.0.1');
  const [cpuBefore, startedAt] = [daemon.cpuSeconds, performance.now()];
  const sentPerSecond = await paced(
    lines,
    offeredPerSecond,
    (from, to) => socket.write(textOf(from, to, '<38>')) || once(socket, 'drain'),
  );
  await eventually(async () => (await daemon.metric('cs_parser_hits_ok_total{')) >= lines);
  const seconds = (performance.now() - startedAt) / 1000;
  const cores = round((daemon.cpuSeconds - cpuBefore) / seconds);
  const verdict = await audit(daemon, lines, (line) => socket.end(`<38>${line}\n`));
  const countedToOffered = round(lines / seconds / offeredPerSecond);
  return { lines, sentPerSecond, countedToOffered, cores, ...verdict };
}

async function percentOfCoreAtRest(files, settings) {
  const seconds = 120;
  const daemon = await Daemon.create({});
  try {
    for (let n = 0; n < files; n++) daemon.write(`logs/site${n}.log`, `${numberedLine(n)}\n`);
    daemon.write('acquis.yaml', { filename: daemon.path('logs/*.log'), labels, ...settings });
    await daemon.start();
    await setTimeout(60_000); // V8 collects the garbage of the start within this time.
    const before = daemon.cpuSeconds;
    await setTimeout(seconds * 1000);
    return round(((daemon.cpuSeconds - before) / seconds) * 100);
  } finally {
    await daemon.remove();
  }
}

async function idle() {
  const [oneFile, thousandFiles, thousandPolled] = await Promise.all([
    percentOfCoreAtRest(1),
    percentOfCoreAtRest(1000),
    percentOfCoreAtRest(1000, { poll_without_inotify: true }),
  ]);
  return { oneFile, thousandFiles, ratio: round(thousandFiles / oneFile), thousandPolled };
}

const RUNS = { crashes, syslog, idle };
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(RUNS)) {
  if (!Object.hasOwn(RUNS, name)) throw new Error(`the runs are ${Object.keys(RUNS).join(', ')}`);
  const daemon = await Daemon.create(NUMBERED_RULES);
  try {
    console.log(name, await RUNS[name](daemon));
  } finally {
    await daemon.remove();
  }
}
