import { closeSync, type FSWatcher, openSync, watch, writeFileSync } from 'node:fs';

// SQLite cannot tell another process of a change, so writers touch a file beside it that readers watch.
// A bell that fails only delays the news: readers also look every few seconds.

export function ringBell(database: string): void {
  try {
    writeFileSync(`${database}-bell`, '.', { mode: 0o600 });
  } catch {
    // see above
  }
}

export function listenToBell(database: string, onRing: () => void): FSWatcher | undefined {
  try {
    closeSync(openSync(`${database}-bell`, 'a', 0o600));
    return watch(`${database}-bell`, onRing).on('error', onRing);
  } catch {
    return undefined;
  }
}
