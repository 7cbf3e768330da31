import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { fileKind } from '../../src/acquisition/file/file-source.js';
import { nameBeforeRotation } from '../../src/acquisition/file/rotation-names.js';
import { Time } from '../../src/time/time.js';
import { openPathsUnder } from '../support/open-files.js';
import { scratchFolder } from '../support/scratch.js';
import { createSource, SourceRun, until } from '../support/source-run.js';

/** A folder of logs, and a source that follows `patterns` in it. */
function scene(patterns: string[], settings = {}) {
  const folder = scratchFolder();
  const at = (name) => join(folder, name);
  const self = {
    folder,
    at,
    run: new SourceRun(),
    aheadMillis: 0,
    append(name, text) {
      fs.mkdirSync(dirname(at(name)), { recursive: true });
      fs.appendFileSync(at(name), text);
    },
    move: (from, to) => fs.renameSync(at(from), at(to)),
    async start() {
      const clock = { now: () => Time.ofMillis(Date.now() + self.aheadMillis) };
      self.run = Object.assign(new SourceRun(new Map(self.run.positions)), { clock });
      await self.run.follow(createSource(fileKind, { filenames: patterns.map(at), ...settings }));
    },
    /** Checks that these are all the lines of this run, by way of a last one written to `name`. */
    async expectOnly(name, lines) {
      await self.run.received(lines.length);
      self.append(name, 'the end\n');
      await until(() => self.run.lines.includes('the end'));
      expect(self.run.lines).toEqual([...lines, 'the end']);
    },
  };
  return self;
}

describe('where reading begins', () => {
  test('a file that is there at the first start is read from its end, one that appears later from its start', async () => {
    const logs = scene(['*.log']);
    logs.append('a.log', 'old\nhalf');
    logs.append('a.log.1', 'older\n');
    logs.append('a.log.2.gz', gzipSync('oldest\n'));
    await logs.start();
    logs.append('a.log', ' a line\n');
    await logs.run.received(1);
    logs.append('b.log', 'first\nsecond\n');
    await logs.expectOnly('b.log', ['half a line', 'first', 'second']);
    expect(logs.run.backlog.slice(-2)).toEqual(['first', 'second']);
  });

  test('a file that appeared while Weir was down is read from its start', async () => {
    const logs = scene(['*.log']);
    await logs.start();
    await logs.run.stop();
    logs.append('a.log', 'first\n');
    await logs.start();
    await logs.expectOnly('a.log', ['first']);
  });

  test('folders may appear later, and may be replaced', async () => {
    const logs = scene(['sites/*/logs/access.log']);
    await logs.start();
    logs.append('sites/one/logs/access.log', 'one\n');
    await logs.run.received(1);
    fs.rmSync(logs.at('sites'), { recursive: true });
    logs.append('sites/one/logs/access.log', 'two\n');
    await logs.expectOnly('sites/one/logs/access.log', ['one', 'two']);
  });

  test('excluded files, folders and compressed files are passed over', async () => {
    const logs = scene(['*'], { exclude_regexps: ['debug'] });
    await logs.start();
    logs.append('debug.log', 'no\n');
    logs.append('folder/inner.log', 'no\n');
    logs.append('archive.gz', gzipSync('no\n'));
    logs.append('real (1).log', 'yes\n');
    await logs.expectOnly('real (1).log', ['yes']);
  });
});

describe.for(['running', 'down'])('while Weir is %s', (state) => {
  async function after(patterns, prepare, rotate, lines, current = 'app.log') {
    const logs = scene(patterns);
    prepare?.(logs);
    logs.append(current, '');
    await logs.start();
    logs.append(current, 'read before\n');
    await logs.run.received(1);
    logs.run.batches.length = 0;
    if (state === 'down') await logs.run.stop();
    logs.append(current, 'unread\n');
    rotate(logs);
    if (state === 'down') await logs.start();
    await logs.expectOnly(current, lines);
  }

  test.for(['app.log.1', 'app.log-20260131', 'app-2026-01-31.log', 'kept for later', 'old/app.log.1'])(
    'a file renamed to %s is drained first',
    (name) =>
      after(
        ['app.log'],
        (logs) => fs.mkdirSync(logs.at('old')),
        (logs) => {
          logs.move('app.log', name);
          logs.append('app.log', 'new\n');
        },
        ['unread', 'new'],
      ),
  );

  test('a copytruncate loses nothing, even if the file grows back past the old position', () =>
    after(
      ['app.log*'],
      undefined,
      (logs) => {
        fs.copyFileSync(logs.at('app.log'), logs.at('app.log.1'));
        fs.writeFileSync(logs.at('app.log'), 'a new line that is longer than the old ones\n');
      },
      ['unread', 'a new line that is longer than the old ones'],
    ));

  test('the NULs that a writer without O_APPEND leaves after a copytruncate are skipped', () =>
    after(
      ['app.log'],
      undefined,
      (logs) => {
        fs.copyFileSync(logs.at('app.log'), logs.at('app.log.1'));
        fs.writeFileSync(logs.at('app.log'), `${'\0'.repeat(3_000_000)}new\n`);
      },
      ['unread', 'new'],
    ));

  test('a file that was compressed at once is drained too', () =>
    after(
      ['app.log'],
      undefined,
      (logs) => {
        logs.append('app.log.1.gz', gzipSync(fs.readFileSync(logs.at('app.log'))));
        fs.rmSync(logs.at('app.log'));
        logs.append('app.log', 'new\n');
      },
      ['unread', 'new'],
    ));

  test('a link that is pointed elsewhere is followed, after its old target is drained', () =>
    after(
      ['app.log'],
      (logs) => {
        logs.append('real/monday', '');
        fs.symlinkSync('real/monday', logs.at('app.log'));
      },
      (logs) => {
        logs.append('other/tuesday', 'new\n');
        fs.symlinkSync('other/tuesday', logs.at('draft'));
        logs.move('draft', 'app.log');
      },
      ['unread', 'new'],
    ));

  test('a file replaced by one with the same content and more is not read again', () =>
    after(
      ['app.log'],
      undefined,
      (logs) => {
        logs.append('draft', `${fs.readFileSync(logs.at('app.log'))}new\n`);
        logs.move('draft', 'app.log');
      },
      ['unread', 'new'],
    ));

  test('a file renamed to another followed name is not read again', async () => {
    const logs = scene(['*.log']);
    logs.append('b.log', '');
    await logs.start();
    logs.append('b.log', 'one\n');
    await logs.run.received(1);
    if (state === 'down') await logs.run.stop();
    logs.move('b.log', 'a.log');
    logs.append('a.log', 'two\n');
    if (state === 'down') await logs.start();
    await until(() => logs.run.lines.includes('two'));
    await logs.expectOnly('a.log', state === 'down' ? ['two'] : ['one', 'two']);
  });
});

test('a new file with the inode and length of the old one is known by its content', async () => {
  const logs = scene(['app.log']);
  logs.append('app.log', 'old line\n');
  await logs.start();
  await logs.run.stop();
  fs.writeFileSync(logs.at('app.log'), 'new line\n');
  await logs.start();
  await logs.expectOnly('app.log', ['new line']);
});

test('a file that two followed names lead to is read once', async () => {
  const logs = scene(['*.log']);
  logs.append('real.log', '');
  fs.symlinkSync('real.log', logs.at('current.log'));
  await logs.start();
  logs.append('real.log', 'once\n');
  await logs.expectOnly('real.log', ['once']);
});

test('logs that begin with the same long header are told apart', async () => {
  const header = `#Fields: ${'column '.repeat(60)}`;
  const logs = scene(['app.log']);
  await logs.start();
  await logs.run.stop();
  for (const name of ['app.log.2', 'app.log.1', 'app.log']) logs.append(name, `${header}\nin ${name}\n`);
  await logs.start();
  await logs.expectOnly('app.log', [header, 'in app.log.2', header, 'in app.log.1', header, 'in app.log']);
});

test.for(['app.log.1', 'app.log.1.gz'])(
  '%s is not taken for a copy of a log that only begins like it',
  async (name) => {
    const header = `#Fields: ${'column '.repeat(60)}\n`;
    const logs = scene(['app.log']);
    logs.append('app.log.2.gz', gzipSync(`${header}from before Weir, and longer\n`));
    await logs.start();
    await logs.run.stop();
    const text = `${header}unread\n`;
    logs.append(name, name.endsWith('.gz') ? gzipSync(text) : text);
    logs.append('app.log', header);
    await logs.start();
    await logs.expectOnly('app.log', [header.slice(0, -1), 'unread', header.slice(0, -1)]);
  },
);

test('a deleted file is read for as long as it is written to, then its last words are taken and it is closed', async () => {
  const logs = scene(['app.log']);
  const descriptor = fs.openSync(logs.at('app.log'), 'a');
  await logs.start();
  fs.rmSync(logs.at('app.log'));
  fs.writeSync(descriptor, 'late\nunfinished');
  fs.closeSync(descriptor);
  expect(await logs.run.received(1)).toEqual(['late']);
  logs.aheadMillis = 60_000;
  expect(await logs.run.received(2)).toEqual(['late', 'unfinished']);
  await until(() => openPathsUnder(logs.folder).length === 0);
});

test('a damaged rotated file is reported, and holds up nothing', async () => {
  const logs = scene(['app.log']);
  await logs.start();
  await logs.run.stop();
  logs.append('app.log.1.gz', 'not gzip at all');
  logs.append('app.log', 'new\n');
  await logs.start();
  await logs.expectOnly('app.log', ['new']);
  expect(logs.run.logged.join()).toContain(`cannot read ${logs.at('app.log.1.gz')}`);
});

test('a UTF-16 log is resumed in its encoding', async () => {
  const logs = scene(['app.log']);
  logs.append('app.log', Buffer.from('\ufeffold\r\n', 'utf16le'));
  await logs.start();
  await logs.run.stop();
  logs.append('app.log', Buffer.from('Ċ naïve\r\n', 'utf16le'));
  await logs.start();
  expect(await logs.run.received(1)).toEqual(['Ċ naïve']);
});

test('the positions of a file that is gone for good are forgotten', async () => {
  const logs = scene(['*.log']);
  logs.append('a.log', 'old\n');
  await logs.start();
  await logs.run.stop();
  fs.rmSync(logs.at('a.log'));
  await logs.start();
  await until(() => {
    logs.aheadMillis += 60_000;
    return logs.run.positions.size === 1;
  });
  expect([...logs.run.positions.keys()]).toEqual([`pattern ${logs.at('*.log')}`]);
});

test.for([
  ['app.log.12.gz', 'app.log'],
  ['secure-20260131', 'secure'],
  ['0.log.20260131-120000', '0.log'],
  ['app.1.log', 'app.log'],
  ['app.log.old', 'app.log'],
  ['worker-1.log', undefined],
  ['php8.2-fpm.log', undefined],
  ['192.0.2.1.log', undefined],
  ['192.0.2.1', undefined],
  ['192.0.2.1.log.1', '192.0.2.1.log'],
  ['app.log', undefined],
])('%s was %s before it was rotated', ([name, before]) => {
  expect(nameBeforeRotation(name)).toBe(before);
});
