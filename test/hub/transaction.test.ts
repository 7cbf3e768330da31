import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { applyEdits, settleJournal } from '../../src/hub/transaction.js';
import { writeFiles } from '../support/rule-rig.js';
import { snapshotOf } from './hub-rig.js';

/** Writes fail from the one numbered `from` up to the one numbered `to`. To a process, death is all of them failing. */
const disk = vi.hoisted(() => ({ writes: 0, from: Infinity, to: Infinity }));

vi.mock('node:fs', async (original) => {
  const fs = await original<Record<string, (...args: unknown[]) => unknown>>();
  const failing =
    (name: string) =>
    (...args: unknown[]) => {
      if (++disk.writes >= disk.from && disk.writes <= disk.to) throw new Error('the disk failed');
      return fs[name]?.(...args);
    };
  const writers = ['mkdirSync', 'renameSync', 'rmdirSync', 'symlinkSync', 'unlinkSync', 'writeFileSync'];
  return { ...fs, ...Object.fromEntries(writers.map((name) => [name, failing(name)])) };
});

/** Whether a write failed. */
function withFailures(from: number, to: number, work: () => unknown): boolean {
  Object.assign(disk, { writes: 0, from, to });
  try {
    work();
  } catch (error) {
    expect(String(error)).toContain('the disk failed');
  }
  disk.from = Infinity;
  return disk.writes >= from;
}

function prepare() {
  const folder = writeFiles({ 'hub/replaced': 'old', 'hub/purged': 'old' });
  const at = (name: string) => join(folder, name);
  symlinkSync(at('hub/purged'), at('unlinked'));
  const edits = [
    { path: at('hub/replaced'), bytes: Buffer.from('new') },
    { path: at('data/sub/added'), bytes: Buffer.alloc(0) },
    { path: at('rules/linked'), linkTo: at('hub/replaced') },
    { path: at('unlinked') },
    { path: at('hub/purged') },
  ];
  return { folder, apply: () => applyEdits(edits, at('hub')), settle: () => settleJournal(at('hub')) };
}

const BEFORE = { hub: '/', 'hub/replaced': 'old', 'hub/purged': 'old', unlinked: '-> /hub/purged' };
const AFTER = {
  hub: '/',
  'hub/replaced': 'new',
  data: '/',
  'data/sub': '/',
  'data/sub/added': '',
  rules: '/',
  'rules/linked': '-> /hub/replaced',
};

test('a death at any write, and again at each write of the recovery, leaves all or nothing', () => {
  const ends: string[] = [];
  for (let death = 1, died = true; died; death++) {
    const { folder, apply, settle } = prepare();
    died = withFailures(death, Infinity, apply);
    while (withFailures(2, Infinity, settle));
    const found = snapshotOf(folder);
    expect([BEFORE, AFTER], `at write ${death}`).toContainEqual(found);
    ends.push(found['hub/replaced'] ?? '');
  }
  expect(ends.join(' ')).toMatch(/^(old ){12,}(new ?){3,}$/);
});

test('after one failed write, a command that reports failure has changed nothing', () => {
  for (let failure = 1, failed = true; failed; failure++) {
    const { folder, apply, settle } = prepare();
    let isDone = false;
    failed = withFailures(failure, failure, () => {
      apply();
      isDone = true;
    });
    if (isDone) settle();
    expect(snapshotOf(folder), `at write ${failure}`).toEqual(isDone ? AFTER : BEFORE);
  }
});

test('a folder in the way is refused before anything is written', () => {
  const folder = writeFiles({ 'hub/taken/file': '' });
  const bytes = Buffer.from('x');
  for (const names of [['hub/taken'], ['new', 'new/inner']]) {
    const edits = names.map((name) => ({ path: join(folder, name), bytes }));
    expect(() => applyEdits(edits, join(folder, 'hub'))).toThrow('it is a folder');
  }
  expect(Object.keys(snapshotOf(folder))).toHaveLength(3);
});
