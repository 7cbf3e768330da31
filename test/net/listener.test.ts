import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { parseEndpoint } from '../../src/net/endpoint.js';
import { listen } from '../../src/net/listener.js';
import { scratchFolder } from '../support/scratch.js';

async function listening(address) {
  const listener = await listen(createServer(), address, 'listen_uri');
  onTestFinished(() => listener.close());
  return listener;
}

test('reports the port it was given, and names the setting when the port is taken', async () => {
  const { address } = await listening({ host: '127.0.0.1', port: 0 });
  await expect(listening(parseEndpoint(address))).rejects.toThrow(
    `cannot listen on ${address}: address already in use; stop the program that listens there, or change listen_uri`,
  );
});

test('takes over the socket of a dead process, but not that of a living one', async () => {
  const path = join(scratchFolder(), 'api.sock');
  const dying = `require('net').createServer().listen(process.argv[1], () => process.kill(process.pid, 9))`;
  spawnSync(process.execPath, ['-e', dying, path]);
  expect(existsSync(path)).toBe(true);
  await listening(path);
  expect(statSync(path).mode & 0o777).toBe(0o660);
  await expect(listening(path)).rejects.toThrow('address already in use');
});

test('leaves a file that is no socket alone', async () => {
  const path = join(scratchFolder(), 'notes');
  writeFileSync(path, 'keep');
  await expect(listening(path)).rejects.toThrow(`cannot listen on ${path}`);
  expect(readFileSync(path, 'utf8')).toBe('keep');
});
