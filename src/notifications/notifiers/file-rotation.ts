import { createReadStream, createWriteStream, existsSync } from 'node:fs';
import { readdir, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { pad } from '../../time/time.js';

const DAY = 86_400_000;
const SUFFIX = /^\.(\d{8}-\d{6})(?:\.gz)?$/;

export interface Retention {
  max_files: number;
  /** In days. */
  max_age: number;
  compress: boolean;
}

/** Such as `20260304-091504`, in local time. */
function stampOf(millis: number): string {
  const at = new Date(millis);
  const digits = (...parts: number[]): string => parts.map((part) => pad(part)).join('');
  return `${digits(at.getFullYear(), at.getMonth() + 1, at.getDate())}-${digits(at.getHours(), at.getMinutes(), at.getSeconds())}`;
}

export async function setAside(path: string, now: number): Promise<void> {
  // Two rotations in one second must not share a name.
  for (let millis = now; ; millis += 1000) {
    const backup = `${path}.${stampOf(millis)}`;
    if (!existsSync(backup) && !existsSync(`${backup}.gz`)) return rename(path, backup);
  }
}

/** Removes and compresses what `setAside` made of `path`, and touches nothing else. */
export async function tidyBackups(
  path: string,
  retention: Retention,
  now: number,
  signal: AbortSignal,
): Promise<void> {
  const [folder, name] = [dirname(path), basename(path)];
  const backups = (await readdir(folder)).flatMap((file) => {
    const stamp = file.startsWith(name) && SUFFIX.exec(file.slice(name.length))?.[1];
    return stamp ? { path: join(folder, file), stamp } : [];
  });
  const oldest = stampOf(now - retention.max_age * DAY);
  // One whose compression was cut short is there twice, and counts once.
  const kept = [...new Set(backups.map(({ stamp }) => stamp))]
    .filter((stamp) => retention.max_age > 0 && stamp > oldest)
    .sort()
    .reverse()
    .slice(0, retention.max_files);
  for (const { path, stamp } of backups) if (!kept.includes(stamp)) await rm(path, { force: true });
  if (!retention.compress) return;
  for (const { path, stamp } of backups)
    if (kept.includes(stamp) && !path.endsWith('.gz')) await compress(path, signal);
}

async function compress(path: string, signal: AbortSignal): Promise<void> {
  const packed = `${path}.gz`;
  const { mode } = await stat(path);
  await rm(packed, { force: true });
  try {
    await pipeline(createReadStream(path), createGzip(), createWriteStream(packed, { flags: 'wx', mode }), {
      signal,
    });
  } catch (error) {
    await rm(packed, { force: true });
    throw error;
  }
  await rm(path);
}
