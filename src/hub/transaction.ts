import { randomBytes } from 'node:crypto';
import {
  closeSync,
  fsyncSync,
  mkdirSync,
  openSync,
  renameSync,
  rmdirSync,
  symlinkSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { MIB, readTextFile } from '../text/text-file.js';
import { describeError, errorCode, UserError } from '../text/user-error.js';
import { attempt } from '../yaml/documents.js';
import { entryAt } from './confinement.js';
import { journalPathOf } from './journal-path.js';

/** What is to be at a path: a file, a link, or with neither of them nothing. */
export interface Edit {
  path: string;
  bytes?: Buffer;
  linkTo?: string;
}

/** Written before any file is touched, so that a later process can undo what a killed one began. */
interface Journal {
  /** Part of the names of drafts and backups. */
  id: string;
  isCommitted: boolean;
  files: { path: string; existed: boolean }[];
  /** Outermost first. */
  newFolders: string[];
}

/** Makes all of the edits or none. The caller holds the lock. */
export function applyEdits(edits: Edit[], hubFolder: string): void {
  const journal = journalFor(edits);
  let current = hubFolder;
  const record = (isCommitted: boolean): void => {
    current = journalPathOf(hubFolder);
    writeFileSync(`${current}.new`, JSON.stringify({ ...journal, isCommitted }), {
      mode: 0o600,
      flush: true,
    });
    renameSync(`${current}.new`, current);
    syncFolder(hubFolder);
  };
  try {
    record(false);
    for (current of journal.newFolders) mkdirSync(current);
    // Drafts lie beside their targets, since the hub, config and data folders may be on three file systems.
    for (const { path, bytes, linkTo } of edits) {
      current = path;
      if (bytes)
        writeFileSync(besideAs('new', path, journal), bytes, { flag: 'wx', mode: 0o644, flush: true });
      else if (linkTo) symlinkSync(linkTo, besideAs('new', path, journal));
    }
    for (const { path, bytes, linkTo } of edits) {
      current = path;
      if (entryAt(path)) renameSync(path, besideAs('old', path, journal));
      if (bytes || linkTo) renameSync(besideAs('new', path, journal), path);
    }
    syncFoldersOf(journal);
    record(true);
  } catch (error) {
    settleJournal(hubFolder);
    throw new UserError(`cannot write ${current}: ${describeError(error)}`);
  }
  // The change stands. If its backups cannot be deleted now, the next command tries again and says why.
  attempt(
    () => settleJournal(hubFolder),
    () => undefined,
  );
}

/**
 * Undoes a change that did not reach its commit, or clears up after one that did. It can be cut short and
 * repeated. Returns whether it undid one. The caller holds the lock.
 */
export function settleJournal(hubFolder: string): boolean {
  const journalPath = journalPathOf(hubFolder);
  try {
    discard(`${journalPath}.new`);
    if (!entryAt(journalPath)) return false;
    const journal: Journal = JSON.parse(readTextFile(journalPath, 64 * MIB));
    for (const { path, existed } of journal.files) {
      const backup = besideAs('old', path, journal);
      discard(besideAs('new', path, journal));
      if (journal.isCommitted) discard(backup);
      else if (entryAt(backup)) renameSync(backup, path);
      else if (!existed) discard(path);
    }
    if (!journal.isCommitted) for (const folder of journal.newFolders.toReversed()) removeIfEmpty(folder);
    syncFoldersOf(journal);
    unlinkSync(journalPath);
    return !journal.isCommitted;
  } catch (error) {
    throw new UserError(
      `cannot settle the unfinished change that ${journalPath} records: ${describeError(error)}`,
    );
  }
}

function journalFor(edits: Edit[]): Journal {
  const newFolders = new Set<string>();
  const noteFolder = (folder: string): void => {
    if (newFolders.has(folder) || entryAt(folder)) return;
    noteFolder(dirname(folder));
    newFolders.add(folder);
  };
  for (const { path } of edits) noteFolder(dirname(path));
  const files = edits.map(({ path }) => {
    const entry = entryAt(path);
    if (entry?.isDirectory() || newFolders.has(path))
      throw new UserError(`cannot write ${path}: it is a folder`);
    return { path, existed: entry !== undefined };
  });
  return { id: randomBytes(6).toString('hex'), isCommitted: false, files, newFolders: [...newFolders] };
}

/** Hidden, and not ending in `.yaml`: neither Weir nor CrowdSec takes it for a rule. */
function besideAs(role: 'new' | 'old', path: string, { id }: Journal): string {
  return join(dirname(path), `.${basename(path)}.${id}.${role}`);
}

function discard(path: string): void {
  if (entryAt(path)) unlinkSync(path);
}

function removeIfEmpty(folder: string): void {
  try {
    if (entryAt(folder)) rmdirSync(folder);
  } catch (error) {
    if (errorCode(error) !== 'ENOTEMPTY') throw error;
  }
}

/** A power cut must not keep the journal's next state and lose the renames before it. */
function syncFoldersOf({ files, newFolders }: Journal): void {
  const folders = new Set([...files.map(({ path }) => path), ...newFolders].map((path) => dirname(path)));
  for (const folder of folders) if (entryAt(folder)) syncFolder(folder);
}

function syncFolder(folder: string): void {
  const descriptor = openSync(folder, 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
