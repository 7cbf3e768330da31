import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { scratchFolder } from '../../support/scratch.js';
import { NEVER, notifierOf } from './rig.js';

const MEBIBYTE = 'x'.repeat(1024 * 1024);

async function inFolder(rotate?: object) {
  const folder = scratchFolder();
  const notifier = await notifierOf('file', { log_path: join(folder, 'log'), rotate });
  return {
    send: (text: string) => notifier.send(text, NEVER),
    at: (name: string) => join(folder, name),
    names: () => readdirSync(folder).sort(),
  };
}

it('opens nothing at load, and starts a new file when the old is moved', async () => {
  const { send, at, names } = await inFolder();
  expect(names()).toEqual([]);
  await send('one');
  renameSync(at('log'), at('moved'));
  await send('two');
  expect([readFileSync(at('moved'), 'utf8'), readFileSync(at('log'), 'utf8')]).toEqual(['one', 'two']);
});

it('rotates after the write that passes the size, and loses nothing within one second', async () => {
  const { send, at, names } = await inFolder({ enabled: true, max_size: 1, compress: true });
  await send(MEBIBYTE);
  expect(names()).toEqual(['log']);
  for (const text of ['a', `${MEBIBYTE}b`, 'c']) await send(text);
  const backups = ['log.20260304-091504.gz', 'log.20260304-091505.gz'];
  await expect.poll(names, { timeout: 10_000 }).toEqual(['log', ...backups]);
  expect(
    backups.map((name) =>
      gunzipSync(readFileSync(at(name)))
        .toString()
        .slice(-2),
    ),
  ).toEqual(['xa', 'xb']);
});

it.each([
  [{ max_files: 2, max_age: 30 }, ['log.20260303-000000.gz', 'log.20260304-091504']],
  [{ max_files: 9, max_age: 3 }, ['log.20260302-000000', 'log.20260303-000000.gz', 'log.20260304-091504']],
  [{ max_files: 0 }, []],
  [{ max_age: 0 }, []],
])('keeps what %j allows, and all that is not its own', async (limits, kept) => {
  const { send, at, names } = await inFolder({ enabled: true, max_size: 0, ...limits });
  const foreign = ['log.1', 'log.20200101-000000.bak', 'log2.20200101-000000'];
  for (const name of [...foreign, 'log.20260220-000000', 'log.20260302-000000', 'log.20260303-000000.gz'])
    writeFileSync(at(name), '');
  await send('text');
  await expect.poll(names, { timeout: 10_000 }).toEqual([...foreign, ...kept].sort());
});

it('does not rotate unless enabled', async () => {
  const { send, names } = await inFolder({ max_size: 0 });
  await send('text');
  expect(names()).toEqual(['log']);
});

it('fails on a missing folder, and on a pipe that nobody reads', async () => {
  const { send, at } = await inFolder();
  execFileSync('mkfifo', [at('log')]);
  await expect(send('text')).rejects.toThrow(`cannot write ${at('log')}`);
  const lost = await notifierOf('file', { log_path: at('missing/log') });
  await expect(lost.send('text', NEVER)).rejects.toThrow('no such file or directory');
});
