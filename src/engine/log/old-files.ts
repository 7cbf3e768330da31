import { createReadStream, createWriteStream } from 'node:fs';
import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import type { LogSettings } from '../../config/log-schema.js';

const DAY = 86_400_000;
const OLD_FILE = /^(.+)-(\d{4}-\d\d-\d\dT\d\d)-(\d\d)-(\d\d\.\d{3})\.log(?:\.gz)?$/;

/** Such as `weir-2026-03-04T09-15-04.000.log`, in UTC. */
export function oldFileName(name: string, millis: number): string {
  return `${name}-${new Date(millis).toISOString().slice(0, -1).replaceAll(':', '-')}.log`;
}

/** Removes and compresses what was rotated. It touches no file but those that `oldFileName` gives for `name`. */
export async function tidyOldFiles(name: string, settings: LogSettings, now: number): Promise<void> {
  const { log_dir: folder, log_max_files: maxFiles, log_max_age: maxDays } = settings;
  const files = (await readdir(folder)).flatMap((file) => {
    const [, owner, ...time] = OLD_FILE.exec(file) ?? [];
    return owner === name ? { path: join(folder, file), millis: Date.parse(`${time.join(':')}Z`) } : [];
  });
  // A file whose compression was cut short is there twice, and counts once.
  const kept = [...new Set(files.map(({ millis }) => millis))]
    .filter((millis) => now - millis <= maxDays * DAY)
    .sort((a, b) => b - a)
    .slice(0, maxFiles);
  // Removal comes first, as compression needs room.
  for (const { path, millis } of files) if (!kept.includes(millis)) await rm(path, { force: true });
  if (!settings.compress_logs) return;
  for (const { path, millis } of files)
    if (kept.includes(millis) && path.endsWith('.log')) await compress(path);
}

async function compress(path: string): Promise<void> {
  const packed = `${path}.gz`;
  await rm(packed, { force: true });
  try {
    await pipeline(
      createReadStream(path),
      createGzip(),
      createWriteStream(packed, { flags: 'wx', mode: 0o600 }),
    );
  } catch (error) {
    await rm(packed, { force: true });
    throw error;
  }
  await rm(path);
}
