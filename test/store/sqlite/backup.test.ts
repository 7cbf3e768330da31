import { readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { backUp } from '../../../src/store/backup.js';
import { scratchFolder } from '../../support/scratch.js';
import { StoreRig } from '../store-rig.js';

test('a backup has all that was committed, and nothing of a transaction under way', async () => {
  const rig = await StoreRig.open();
  await rig.ban('192.0.2.1');
  const writer = new Sqlite(rig.path).exec('begin immediate; delete from decisions');
  const folder = scratchFolder();
  const target = join(folder, "it's a copy.db");
  expect(backUp(rig.path, target)).toBe(statSync(target).size);
  writer.close();
  expect(statSync(target).mode & 0o777).toBe(0o600);
  expect(readdirSync(folder)).toEqual(["it's a copy.db"]);
  expect(await rig.banned(await rig.connect(target))).toEqual(['192.0.2.1']);
});

test('a file is replaced only on request, and then becomes private', async () => {
  const rig = await StoreRig.open();
  const target = join(rig.folder, 'copy.db');
  writeFileSync(target, 'precious', { mode: 0o644 });
  expect(() => backUp(rig.path, target)).toThrow('exists; name another file, or replace it with --force');
  expect(readFileSync(target, 'utf8')).toBe('precious');
  backUp(rig.path, target, { replaces: true });
  expect(readFileSync(target, 'latin1')).toMatch(/^SQLite format 3/);
  expect(statSync(target).mode & 0o777).toBe(0o600);
});

test.each([
  ['weir.db', 'is part of a database in use'],
  ['weir.db-wal', 'is part of a database in use'],
  ['alias/weir.db', 'is part of a database in use'],
  ['crowdsec.db', 'is part of a database in use'],
  ['alias', 'is not a regular file'],
  ['missing/copy.db', 'no such file or directory'],
])('%s is refused as a target, even by force', async (name, cause) => {
  const rig = await StoreRig.open();
  const spared = join(rig.folder, 'crowdsec.db');
  writeFileSync(spared, '');
  symlinkSync(rig.folder, join(rig.folder, 'alias'));
  expect(() => backUp(rig.path, join(rig.folder, name), { replaces: true, spared: [spared] })).toThrow(cause);
});

test('a missing or broken database leaves no file behind', () => {
  const folder = scratchFolder();
  const [database, target] = [join(folder, 'weir.db'), join(folder, 'copy.db')];
  expect(() => backUp(database, target)).toThrow('there is no database at');
  writeFileSync(database, 'not a database, though long enough to be taken for the start of one');
  expect(() => backUp(database, target)).toThrow('file is not a database');
  expect(readdirSync(folder)).toEqual(['weir.db']);
});
