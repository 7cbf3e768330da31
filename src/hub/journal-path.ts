import { join } from 'node:path';

/** It exists only while files are being swapped, or if a command was killed just then. */
export function journalPathOf(hubFolder: string): string {
  return join(hubFolder, '.weir-journal');
}
