import { createHash } from 'node:crypto';
import { constants, createReadStream, existsSync } from 'node:fs';
import { chmod, copyFile, mkdir, mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { z } from 'zod';
import { blobPath, holdBlobFiles } from '../blob-files.js';
import { type Database, isPostgresUrl } from '../database.js';
import { errorCode } from '../error-code.js';
import { syncPath, writePrivateFile } from '../files.js';
import { appliedMigrations, type Migrations } from '../migrations.js';
import { copyInto, hasTables, snapshot, withDatabase } from './databases.js';

/** Where an installation keeps its state. */
export interface Installation {
  /** A `postgres://` URL or an SQLite file. */
  readonly database: string;
  readonly blobs: string;
  readonly keyFile: string;
  /** The setting, which outranks the file. */
  readonly key: string | undefined;
  /** The sandbox's keys, if there are any. */
  readonly certs: string;
  /** Of every module that this release has. */
  readonly migrations: Migrations;
}

const manifestSchema = z.object({
  format: z.literal(1),
  createdAt: z.string(),
  /** The SHA-256 of each file except the blobs, whose own the database has. */
  files: z.record(z.string().regex(/^(certs\/)?\w[\w.-]*$/), z.string()),
  blobs: z.int(),
});

export type Manifest = z.output<typeof manifestSchema>;

const [MANIFEST, DATABASE, KEY, BLOBS, CERTS] = ['backup.json', 'soapstone.db', 'secret.key', 'blobs', 'certs'];

/** Copies an installation, which may be running, into a new or empty folder. The manifest is written last. */
export async function backUp(from: Installation, folder: string, now: Date): Promise<Manifest> {
  if ((await namesIn(folder)).length > 0) throw new Error(`${folder} is not empty`);
  if (!(await holdsData(from.database))) throw new Error('There is no database. Check --data and --config');
  const key = from.key ?? (await readKey(from.keyFile));
  await mkdir(folder, { recursive: true, mode: 0o700 });
  // Of two backups that race for one folder, this stops the second before it could clear away the first.
  await mkdir(join(folder, BLOBS), { mode: 0o700 });
  try {
    const blobs = await holdBlobFiles(from.blobs, async () => {
      await snapshot(from.database, join(folder, DATABASE), from.migrations);
      return withDatabase(join(folder, DATABASE), (copy) => copyBlobs(copy, from.blobs, join(folder, BLOBS)));
    });
    await syncPath(join(folder, DATABASE));
    await writePrivateFile(join(folder, KEY), `${key}\n`);
    const certs = (await namesIn(from.certs)).filter((name) =>
      /^\w[\w.-]*\.(pem|key|p12|\w*password|token)$/.test(name),
    );
    for (const name of certs) await writePrivateFile(join(folder, CERTS, name), await readFile(join(from.certs, name)));
    const files: Manifest['files'] = {};
    for (const name of [DATABASE, KEY, ...certs.map((name) => `${CERTS}/${name}`)]) {
      files[name] = await sha256Of(join(folder, name));
    }
    const manifest = { format: 1, createdAt: now.toISOString(), files, blobs } as const;
    await writePrivateFile(join(folder, MANIFEST), `${JSON.stringify(manifest, undefined, 2)}\n`);
    await syncPath(dirname(folder));
    return manifest;
  } catch (error) {
    await empty(folder);
    throw error;
  }
}

async function readKey(file: string): Promise<string> {
  try {
    return (await readFile(file, 'utf8')).trim();
  } catch (cause) {
    if (errorCode(cause) !== 'ENOENT') throw cause;
    throw new Error(`secretKey is not set, and there is no ${file}. Give the key that the server runs with`, { cause });
  }
}

/** Fills a new installation from a backup of either database. It overwrites nothing, and undoes a failed attempt. */
export async function restore(folder: string, to: Installation): Promise<Manifest> {
  const manifest = await readManifest(folder);
  if (await holdsData(to.database)) throw new Error('The database is not empty, and a restore overwrites nothing');
  if ((await namesIn(to.blobs)).length > 0)
    throw new Error(`${to.blobs} is not empty, and a restore overwrites nothing`);
  const files = await filesToAdd(folder, manifest, to);

  await mkdir(dirname(to.keyFile), { recursive: true, mode: 0o700 });
  // Opening an SQLite file writes beside it, and the backup may be on a read-only disk.
  const scratch = await mkdtemp(join(dirname(to.keyFile), 'restoring-'));
  try {
    await copyFile(join(folder, DATABASE), join(scratch, DATABASE), constants.COPYFILE_FICLONE);
    await chmod(join(scratch, DATABASE), 0o600);
    await withDatabase(join(scratch, DATABASE), async (source) => {
      await appliedMigrations(source.sql, to.migrations);
      await copyBlobs(source, join(folder, BLOBS), to.blobs);
      for (const [path, content] of files) await writePrivateFile(path, content);
      await copyInto(to.database, 'sqlite', source.sql, to.migrations);
    });
    return manifest;
  } catch (error) {
    await empty(to.blobs);
    for (const path of files.keys()) await rm(path, { force: true });
    throw error;
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

async function readManifest(folder: string): Promise<Manifest> {
  if (!existsSync(join(folder, MANIFEST))) throw new Error(`${folder} is not a finished backup: it has no ${MANIFEST}`);
  const { data: manifest } = manifestSchema.safeParse(JSON.parse(await readFile(join(folder, MANIFEST), 'utf8')));
  if (!manifest) throw new Error(`${MANIFEST} is damaged, or from a newer release`);
  for (const name of new Set([DATABASE, KEY, ...Object.keys(manifest.files)])) {
    if ((await sha256Of(join(folder, name))) !== manifest.files[name]) throw new Error(`${name} is damaged`);
  }
  return manifest;
}

/** The keys that the installation lacks, by their path in it. One that it has must be the same. */
async function filesToAdd(folder: string, { files }: Manifest, to: Installation): Promise<Map<string, Buffer>> {
  const missing = new Map<string, Buffer>();
  for (const name of Object.keys(files).filter((name) => name !== DATABASE)) {
    const content = await readFile(join(folder, name));
    const path = name === KEY ? to.keyFile : join(to.certs, basename(name));
    if (name === KEY && to.key !== undefined) {
      if (to.key !== content.toString().trim()) throw new Error(`secretKey differs from the backup's ${KEY}`);
    } else if (!existsSync(path)) {
      missing.set(path, content);
    } else if (!content.equals(await readFile(path))) {
      throw new Error(`${path} differs from the backup's, and a restore overwrites nothing`);
    }
  }
  return missing;
}

/** Copies and checks the files that the database names, and counts them. */
async function copyBlobs({ sql }: Database, from: string, to: string): Promise<number> {
  const folders = new Set<string>();
  let count = 0;
  for (let after: string | undefined = ''; after !== undefined;) {
    const next = sql('blobs').whereNull('content').where('id', '>', after).orderBy('id').limit(1000);
    const rows: { id: string; sha256: string }[] = await next.select('id', 'sha256');
    for (const { id, sha256 } of rows) {
      if (!/^[\da-f-]{36}$/.test(id)) throw new Error('The table of blobs is damaged');
      const [source, target] = [blobPath(from, id), blobPath(to, id)];
      if (!existsSync(source)) throw new Error(`${source} is missing`);
      await mkdir(dirname(target), { recursive: true, mode: 0o700 });
      await copyFile(source, target, constants.COPYFILE_EXCL | constants.COPYFILE_FICLONE);
      if ((await sha256Of(target)) !== sha256) throw new Error(`${source} is damaged`);
      await syncPath(target);
      folders.add(dirname(target)).add(to).add(dirname(to));
    }
    count += rows.length;
    after = rows.at(-1)?.id;
  }
  for (const path of folders) await syncPath(path);
  return count;
}

async function holdsData(database: string): Promise<boolean> {
  return (isPostgresUrl(database) || existsSync(database)) && hasTables(database);
}

async function sha256Of(file: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(file)) hash.update(chunk as Buffer);
  return hash.digest('hex');
}

/** `lost+found` is left out, because the folder may be a volume of its own. */
async function namesIn(folder: string): Promise<string[]> {
  return existsSync(folder) ? (await readdir(folder)).filter((name) => name !== 'lost+found') : [];
}

async function empty(folder: string): Promise<void> {
  for (const name of await namesIn(folder)) await rm(join(folder, name), { recursive: true, force: true });
}
