import { randomUUID } from 'node:crypto';
import { mkdir, readdir, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { errorCode } from './error-code.js';

const HOLD = /^hold-[\da-f-]{36}$/;
const RENEW_HOLD_MS = 60 * 1000;
// Long enough for the snapshot of a large SQLite file, during which no timer runs.
const ABANDONED_AFTER_MS = 6 * 60 * 60 * 1000;

export function blobPath(folder: string, id: string): string {
  return join(folder, id.slice(0, 2), id);
}

/** While `work` runs, no node removes a file that a snapshot taken in it could name. The next sweep catches up. */
export async function holdBlobFiles<T>(folder: string, work: () => Promise<T>): Promise<T> {
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const hold = join(folder, `hold-${randomUUID()}`);
  await writeFile(hold, '');
  const renewal = setInterval(() => void utimes(hold, new Date(), new Date()).catch(() => undefined), RENEW_HOLD_MS);
  try {
    return await work();
  } finally {
    clearInterval(renewal);
    await rm(hold, { force: true });
  }
}

/** Removes a file whose row is gone, unless a backup holds the files. */
export async function removeUnlessHeld(folder: string, path: string): Promise<boolean> {
  for (const name of await namesIn(folder, HOLD)) {
    const status = await stat(join(folder, name)).catch(() => undefined);
    if (status && Date.now() - status.mtimeMs < ABANDONED_AFTER_MS) return false;
    await rm(join(folder, name), { force: true });
  }
  await rm(path, { force: true });
  return true;
}

export async function namesIn(folder: string, pattern: RegExp): Promise<string[]> {
  try {
    return (await readdir(folder)).filter((name) => pattern.test(name));
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return [];
    throw error;
  }
}
