import { Session } from 'node:inspector/promises';
import { replaceFile } from '../text/text-file.js';

/** Returns the function that ends the profile and writes it. */
export async function startProfile(path: string): Promise<() => Promise<void>> {
  const session = new Session();
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.start');
  return async () => replaceFile(path, JSON.stringify((await session.post('Profiler.stop')).profile));
}
