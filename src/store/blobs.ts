import { createHash, randomUUID } from 'node:crypto';
import { createReadStream, ReadStream } from 'node:fs';
import { link, mkdir, open, rm, stat, utimes } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Binary } from '../binding/binary.js';
import type { Spool, StagedBinary } from '../soap/attachments/spool.js';
import { blobPath, namesIn, removeUnlessHeld } from './blob-files.js';
import type { Database, Queryable, Transaction } from './database.js';
import { syncPath } from './files.js';
import type { Migration } from './migrations.js';

export interface StoredBlob {
  readonly id: string;
  /** In lower-case hexadecimal. */
  readonly sha256: string;
  /** With its size and content type. */
  readonly binary: Binary;
}

interface Row {
  id: string;
  sha256: string;
  size: number;
  content_type: string;
  /** `null` when it is in a file. */
  content: Buffer | null;
}

export const blobMigrations: readonly Migration[] = [
  {
    name: 'create',
    up: (sql) =>
      sql.schema.createTable('blobs', (table) => {
        table.text('id').primary();
        table.text('sha256').notNullable();
        table.bigInteger('size').notNullable();
        table.text('content_type').notNullable();
        table.binary('content');
      }),
  },
];

// Small content goes into the database, where it shares the commit's disk sync.
const INLINE_BYTES = 64 * 1024;
const STAGING = 'staging';
// The gap between these two is what makes it safe for one node to sweep while another one stores.
const KEEP_WITHIN_MS = 60 * 60 * 1000;
const SWEEP_AFTER_MS = 6 * KEEP_WITHIN_MS;

/**
 * Content of any size, in a folder that all nodes share. Write it before the transaction, and keep it inside:
 *
 * ```ts
 * const blob = await blobs.put(request.content);
 * await database.transaction(async (tx) => {
 *   await blobs.keep(tx, blob);
 *   await tx.sql('documents').insert({ id, blob_id: blob.id });
 * });
 * ```
 */
export class Blobs implements Spool {
  /** By path. */
  private readonly staged = new Map<unknown, { path: string; sha256: string }>();
  private readonly writtenAt = new WeakMap<StoredBlob, number>();

  constructor(
    private readonly folder: string,
    private readonly database: Database,
  ) {}

  /** Holds an attachment while its request is handled. */
  async stage(content: AsyncIterable<Buffer>, contentType: string): Promise<StagedBinary> {
    const path = join(this.folder, STAGING, randomUUID());
    const discard = (): Promise<void> => {
      this.staged.delete(path);
      return rm(path, { force: true });
    };
    const hash = createHash('sha256');
    let size = 0;
    await mkdir(dirname(path), { recursive: true, mode: 0o700 });
    const file = await open(path, 'wx', 0o600);
    try {
      for await (const chunk of content) {
        hash.update(chunk);
        size += chunk.length;
        await file.writeFile(chunk);
      }
    } catch (error) {
      await discard();
      throw error;
    } finally {
      await file.close();
    }
    const binary = Binary.fromStream(() => createReadStream(path), { size, contentType });
    this.staged.set(path, { path, sha256: hash.digest('hex') });
    return { binary, discard };
  }

  /** Writes content durably, without copying a staged attachment. It is swept away unless it is then kept. */
  async put(content: Binary): Promise<StoredBlob> {
    const id = randomUUID();
    if (content.size <= INLINE_BYTES) {
      const bytes = await content.bytes();
      const sha256 = createHash('sha256').update(bytes).digest('hex');
      return { id, sha256, binary: Binary.from(bytes, content.contentType) };
    }
    // An error that comes before the reading has begun is thrown by the reading.
    const stream = content.stream().on('error', () => undefined);
    // Recognised by its file, because a codec hands on another Binary when it learns the content type.
    const source = stream instanceof ReadStream ? this.staged.get(stream.path) : undefined;
    if (!source) {
      const copy = await this.stage(stream, content.contentType).finally(() => stream.destroy());
      return this.put(copy.binary).finally(() => copy.discard());
    }
    stream.destroy();
    const path = this.pathOf(id);
    const writtenAt = new Date();
    await utimes(source.path, writtenAt, writtenAt);
    await mkdir(dirname(path), { recursive: true, mode: 0o700 });
    await link(source.path, path);
    await Promise.all([path, dirname(path), this.folder, dirname(this.folder)].map(syncPath));
    const blob = { id, sha256: source.sha256, binary: Binary.fromStream(() => createReadStream(path), content) };
    this.writtenAt.set(blob, writtenAt.getTime());
    return blob;
  }

  /** Makes what {@link put} returned permanent, if the transaction commits. */
  async keep(tx: Transaction, blob: StoredBlob): Promise<void> {
    const { id, sha256, binary } = blob;
    if (Date.now() - (this.writtenAt.get(blob) ?? Infinity) > KEEP_WITHIN_MS) {
      throw new Error('A blob must be kept within an hour of being written');
    }
    const row = { id, sha256, size: binary.size, content_type: binary.contentType, content: binary.inMemory ?? null };
    await tx.sql<Row>('blobs').insert(row).onConflict('id').ignore();
  }

  /** Frees the space of a blob that was not kept, without waiting for the sweep. Call it after the transaction. */
  async discard({ id, binary }: StoredBlob): Promise<void> {
    if (binary.inMemory || (await this.database.sql<Row>('blobs').where({ id }).first('id'))) return;
    await rm(this.pathOf(id), { force: true });
  }

  /** A blob that was kept. Throws if there is none. Inside a transaction, pass it as `from`. */
  async get(id: string, from: Queryable = this.database): Promise<StoredBlob> {
    const row = await from.sql<Row>('blobs').where({ id }).first();
    if (!row) throw new Error(`There is no blob ${id}`);
    const { sha256, size, content, content_type: contentType } = row;
    const binary = content
      ? Binary.from(content, contentType)
      : Binary.fromStream(() => createReadStream(this.pathOf(id)), { size, contentType });
    return { id, sha256, binary };
  }

  async remove(tx: Transaction, id: string): Promise<void> {
    if ((await tx.sql<Row>('blobs').where({ id }).delete()) === 0) return;
    // What this leaves behind, the sweep finds.
    tx.afterCommit(() => void removeUnlessHeld(this.folder, this.pathOf(id)).catch(() => undefined));
  }

  /** Removes the old files that no transaction kept, and counts them. */
  async sweep(signal?: AbortSignal): Promise<number> {
    let removed = 0;
    for (const shard of await namesIn(this.folder, /^([\da-f]{2}|staging)$/)) {
      const names = await namesIn(join(this.folder, shard), /^[\da-f-]{36}$/);
      // Taken before the database is asked, so a file that is old by this measure can no longer be kept.
      const cutOff = Date.now() - SWEEP_AFTER_MS;
      while (names.length > 0) {
        signal?.throwIfAborted();
        const batch = names.splice(0, 500);
        const kept = new Set(await this.database.sql<Row>('blobs').whereIn('id', batch).pluck('id'));
        for (const path of batch.filter((name) => !kept.has(name)).map((name) => join(this.folder, shard, name))) {
          const status = await stat(path).catch(() => undefined);
          if (!status || status.mtimeMs > cutOff) continue;
          if (await removeUnlessHeld(this.folder, path)) removed++;
        }
      }
    }
    return removed;
  }

  private pathOf(id: string): string {
    return blobPath(this.folder, id);
  }
}
