import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import type { Entry } from '../../../src/engine/log/outlet.js';
import { openSyslog } from '../../../src/engine/log/syslog.js';
import { findProgram, hasProgram } from '../../support/programs.js';
import { requires } from '../../support/requirements.js';
import { scratchFolder } from '../../support/scratch.js';

const PATIENCE = { timeout: 30_000 };
const entry = (level: Entry['level'], message: string): Entry => ({ millis: 0, level, message });

function open(socket: string) {
  const syslog = openSyslog('weir', 'text', socket);
  onTestFinished(() => syslog.close());
  return syslog;
}

test('rsyslog gets each line with its level, and its end is noticed', async (context) => {
  const rsyslogd = findProgram('rsyslogd');
  requires(context, rsyslogd !== undefined && hasProgram('logger'), 'rsyslog is not installed');
  const folder = scratchFolder();
  const [config, socket, output] = ['rsyslog.conf', 'log', 'output'].map((name) => join(folder, name));
  writeFileSync(
    config,
    `module(load="imuxsock" SysSock.Use="off")
     input(type="imuxsock" Socket="${socket}")
     template(name="plain" type="string" string="%pri-text% %syslogtag%%msg%\\n")
     if $programname == "weir" then action(type="omfile" file="${output}" template="plain")`,
  );
  const daemon = spawn(rsyslogd as string, ['-n', '-f', config, '-i', 'NONE'], { stdio: 'ignore' });
  onTestFinished(() => void daemon.kill('SIGKILL'));
  await vi.waitUntil(() => existsSync(socket), PATIENCE);

  const syslog = open(socket);
  await syslog.write([entry('warn', 'one\n<0>two'), entry('debug', 'é'.repeat(9000)), entry('info', '')]);
  await syslog.write([entry('fatal', '<0>three')]);
  const tag = `weir[${process.pid}]:`;
  const lines = () => readFileSync(output, 'utf8').trimEnd().split('\n');
  await vi.waitFor(() => expect(lines()).toHaveLength(5), PATIENCE);
  expect(lines().map((line) => line.replace(/é{3900,}/, 'éé').trimEnd())).toEqual([
    `daemon.warning ${tag} one`,
    `daemon.warning ${tag}   <0>two`,
    `daemon.debug ${tag} éé…`,
    `daemon.info ${tag}`,
    `daemon.crit ${tag} <0>three`,
  ]);

  daemon.kill('SIGKILL');
  await once(daemon, 'exit');
  await expect(syslog.write([entry('info', 'four')])).rejects.toThrow(/^logger: /);
});

test('a missing socket is named', async (context) => {
  requires(context, hasProgram('logger'), 'logger is not installed');
  const socket = join(scratchFolder(), 'log');
  await expect(open(socket).write([entry('info', 'a')])).rejects.toThrow(socket);
});

test('so is a missing logger', async () => {
  vi.stubEnv('PATH', scratchFolder());
  onTestFinished(() => void vi.unstubAllEnvs());
  const written = open(join(scratchFolder(), 'log')).write([entry('info', 'a')]);
  await expect(written).rejects.toThrow('cannot run logger: no such file or directory');
});
