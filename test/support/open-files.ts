import { readdirSync, readlinkSync } from 'node:fs';

/** The files in `folder` that this process has open. */
export function openPathsUnder(folder: string): string[] {
  return readdirSync('/proc/self/fd').flatMap((descriptor) => {
    try {
      const path = readlinkSync(`/proc/self/fd/${descriptor}`);
      return path.startsWith(folder) ? path : [];
    } catch {
      return []; // the descriptor of the listing itself
    }
  });
}
