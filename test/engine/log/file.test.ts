import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { logKeys } from '../../../src/config/log-schema.js';
import { openLogFile } from '../../../src/engine/log/file.js';
import { oldFileName, tidyOldFiles } from '../../../src/engine/log/old-files.js';
import { fixedClock } from '../../../src/time/clock.js';
import { Time } from '../../../src/time/time.js';
import { section } from '../../../src/yaml/schema.js';
import { scratchFolder } from '../../support/scratch.js';

const NOW = Date.parse('2026-03-04T09:15:04Z');
const DAY = 86_400_000;
const STAMP = '2026-03-04T09:15:04.000Z info  ';

function rig(keys: Record<string, string>, files: Record<string, string> = {}) {
  const folder = scratchFolder();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const settings = section(logKeys).parse({ log_dir: folder, ...keys });
  const list = () => readdirSync(folder).sort();
  const read = (name: string) => {
    const bytes = readFileSync(join(folder, name));
    return String(name.endsWith('.gz') ? gunzipSync(bytes) : bytes);
  };
  const write = async (...batches: string[][]) => {
    const file = await openLogFile('weir', settings, { clock: fixedClock(Time.ofMillis(NOW)), onOpen() {} });
    for (const batch of batches)
      await file.write(batch.map((message) => ({ millis: NOW, level: 'info', message })));
    await file.close();
  };
  return { folder, list, read, write, tidy: () => tidyOldFiles('weir', settings, NOW) };
}

const aged = (days: number) => oldFileName('weir', NOW - days * DAY);

test('rotation and compression lose no entry and split none, and the files are private', async () => {
  const { folder, list, read, write, tidy } = rig({ log_max_size: '1' });
  const batches = Array.from({ length: 35 }, (_, batch) =>
    Array.from({ length: 100 }, (_, i) => `${batch}.${i}`.padEnd(1000, 'x')),
  );
  await write(...batches);
  await tidy();
  expect(list()).toEqual([0, 1, 2].map((i) => `weir-2026-03-04T09-15-04.00${i}.log.gz`).concat('weir.log'));
  const lines = list().flatMap((name) => read(name).split('\n').slice(0, -1));
  expect(lines).toEqual(batches.flat().map((message) => STAMP + message));
  for (const name of list()) expect(statSync(join(folder, name)).mode & 0o777).toBe(0o600);
});

test('an entry never continues a line that was cut short, and no message can pose as an entry', async () => {
  const { read, write } = rig({}, { 'weir.log': 'cut sh' });
  await write(['one\ntwo\x1b'], ['three']);
  await write(['four']);
  expect(read('weir.log')).toBe(`cut sh\n${STAMP}one\n  two\\x1b\n${STAMP}three\n${STAMP}four\n`);
});

test.each([
  [{ log_max_files: '2' }, [1, 2]],
  [{ log_max_files: '10', log_max_age: '4' }, [1, 2, 3, 4]],
  [{ log_max_files: '0', log_max_age: '0' }, [1, 2, 3]],
])("with %o the files of %o days ago stay, and so do other programs' files", async (keys, days) => {
  const foreign = [
    'crowdsec.log',
    'weir.log.1',
    ...['crowdsec', 'weir-spoa'].map((name) => oldFileName(name, 0)),
  ];
  const names = [...foreign, ...[1, 2, 3, 4, 5].map(aged)];
  const files = Object.fromEntries(names.map((name) => [name, '']));
  const { list, tidy } = rig({ ...keys, compress_logs: 'false' }, files);
  await tidy();
  expect(list()).toEqual([...foreign, ...days.map(aged)].sort());
});

test('a compression that was cut short is done again', async () => {
  const files = { [aged(1)]: 'new', [`${aged(1)}.gz`]: 'half', [aged(2)]: 'old' };
  const { list, read, tidy } = rig({ log_max_files: '2' }, files);
  await tidy();
  expect(list().map(read)).toEqual(['old', 'new']);
});
