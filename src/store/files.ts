import { randomUUID } from 'node:crypto';
import { link, mkdir, open, readFile, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { errorCode } from './error-code.js';

/** A text file as editors and PowerShell save it: UTF-8, or UTF-16 with a byte order mark. Throws for anything else. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
  return new TextDecoder(encoding, { fatal: true }).decode(bytes);
}

/** Makes a file's content, or a folder's list of names, survive a power cut. */
export async function syncPath(path: string): Promise<void> {
  const handle = await open(path, 'r');
  try {
    await handle.sync();
  } catch (error) {
    // Windows cannot sync a folder, and does not need to.
    if (process.platform !== 'win32') throw error;
  } finally {
    await handle.close();
  }
}

/** Writes a file that only its owner can read. Nobody ever sees a part of it. */
export function writePrivateFile(path: string, content: string | Uint8Array): Promise<void> {
  return publish(path, content, rename);
}

/** The text of a private file, made by `create` if there is none. Of several processes that race, one wins. */
export async function readOrCreateFile(path: string, create: () => string | Promise<string>): Promise<string> {
  try {
    return await readFile(path, 'utf8');
  } catch (error) {
    if (errorCode(error) !== 'ENOENT') throw error;
  }
  await publish(path, await create(), link).catch((error: unknown) => {
    if (errorCode(error) !== 'EEXIST') throw error;
  });
  return readFile(path, 'utf8');
}

async function publish(path: string, content: string | Uint8Array, move: typeof rename): Promise<void> {
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  const draft = `${path}.${randomUUID()}.tmp`;
  const handle = await open(draft, 'wx', 0o600);
  try {
    await handle.writeFile(content);
    await handle.sync();
    await move(draft, path);
  } finally {
    await handle.close();
    await rm(draft, { force: true });
  }
  await syncPath(dirname(path));
}
