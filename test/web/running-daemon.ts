import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFailed, onTestFinished, vi } from 'vitest';
import { shippedPath } from '../../src/config/shipped.js';
import { listen } from '../../src/net/listener.js';
import { PATIENTLY } from '../remediation/haproxy/site.js';
import { FREE_PORT } from '../remediation/listening-agent.js';
import { scratchFolder } from '../support/scratch.js';

const WEIR = shippedPath('bin/weir.js');

/** The built program, following one auth.log, until the end of the running test. */
export async function runningDaemon() {
  const folder = scratchFolder();
  const log = join(folder, 'auth.log');
  const [api, agent] = await Promise.all([0, 1].map(() => listen(createServer(), FREE_PORT, 'a free port')));
  await Promise.all([api.close(), agent.close()]);
  const files = {
    'config.yaml': {
      api: { server: { listen_uri: api.address } },
      remediation: { listen_tcp: agent.address },
      prometheus: { enabled: false },
    },
    'acquis.yaml': { filenames: [log], labels: { type: 'syslog' } },
    // The attacker is on loopback, so the built-in whitelist has to step aside.
    'parsers/s02-enrich/whitelists.yaml': {
      name: 'test/whitelists',
      whitelist: { reason: 'the backup server', ip: ['192.0.2.200'] },
    },
  };
  mkdirSync(join(folder, 'parsers/s02-enrich'), { recursive: true });
  for (const [name, keys] of Object.entries(files)) writeFileSync(join(folder, name), JSON.stringify(keys));
  writeFileSync(log, '');

  const options = { cwd: folder, env: { ...process.env, WEIR_CONFIG: join(folder, 'config.yaml') } };
  const daemon = spawn(process.execPath, [WEIR, 'run'], options);
  const exited = once(daemon, 'close');
  async function stop() {
    daemon.kill('SIGKILL');
    await exited;
  }
  onTestFinished(stop);
  let output = '';
  for (const stream of [daemon.stdout, daemon.stderr]) stream.on('data', (chunk) => (output += chunk));
  onTestFailed(() => console.error(output));
  await vi.waitFor(() => expect(output).toMatch(/ ready$/m), PATIENTLY);

  const weir = async (...args) =>
    (await promisify(execFile)(process.execPath, [WEIR, ...args], options)).stdout.trim();
  function failLogins(count, address, user = 'root') {
    const line = `${new Date().toISOString()} gate sshd[811]: Failed password for ${user} from ${address} port 4242 ssh2\n`;
    appendFileSync(log, line.repeat(count));
  }
  return { origin: `http://${api.address}`, agent, folder, log, weir, failLogins, stop };
}
