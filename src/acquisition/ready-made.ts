import { existsSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { shippedPath } from '../config/shipped.js';
import { listFolder } from '../text/text-file.js';
import { onlyDocument, readYamlFile } from '../yaml/documents.js';

const ALWAYS_FOLLOWED = ['nginx.yaml', 'sshd.yaml'];

/** Waiting for a log costs the idle daemon a timer, so most definitions apply only if their log is there. */
export function readyMadeFilesInUse(exists: (path: string) => boolean = existsSync): string[] {
  return listFolder(shippedPath('acquisition')).filter((file) => {
    if (ALWAYS_FOLLOWED.includes(basename(file))) return true;
    const { filenames } = onlyDocument(readYamlFile(file), file).value as { filenames: string[] };
    return filenames.some((pattern) => exists(pattern.includes('*') ? dirname(pattern) : pattern));
  });
}
