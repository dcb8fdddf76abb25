import { randomUUID } from 'node:crypto';
import { Binary } from '../../../binding/binary.js';
import type { DocumentReference } from '../../../generated/xvergabe/index.js';
import type { StoredBlob } from '../../../store/blobs.js';
import type { Queryable } from '../../../store/database.js';
import { HTML } from '../html.js';
import type { Platform } from '../settings.js';
import type { Change } from '../tender/tenders.js';

export const FILE_ROLES = [
  'tender-document',
  'notice',
  'receipt',
  'inquiry',
  'primary-container',
  'secondary-container',
  'attachment',
  'credential',
  'unpacked',
] as const;
export type FileRole = (typeof FILE_ROLES)[number];

export interface FileRow {
  id: string;
  tender_id: string;
  role: FileRole;
  /** The inquiry, letter or submission that it came with. */
  owner_id: string | null;
  position: number;
  file_name: string;
  description: string | null;
  size: number;
  sha256: string | null;
  blob_id: string | null;
  /** A readable receipt is made inside its transaction, where no blob can be written. */
  html: string | null;
}

export interface Upload<Content = StoredBlob> {
  readonly role: FileRole;
  readonly fileName: string;
  readonly description?: string;
  readonly content: Content;
}

const TABLE = 'xvergabe_files';

/** Writes files durably for `work` to keep, and frees those that it does not. */
export async function withUploads<T>(
  { blobs }: Platform,
  files: Iterable<Upload<Binary>> | AsyncIterable<Upload<Binary>>,
  work: (uploads: Upload[]) => Promise<T>,
): Promise<T> {
  const uploads: Upload[] = [];
  try {
    for await (const file of files) uploads.push({ ...file, content: await blobs.put(file.content) });
    return await work(uploads);
  } finally {
    for (const { content } of uploads) await blobs.discard(content);
  }
}

export async function keepFiles(
  { platform, tx, tender }: Change,
  uploads: readonly Upload<StoredBlob | string>[],
  owner?: string,
): Promise<DocumentReference[]> {
  const references: DocumentReference[] = [];
  for (const [position, { role, fileName, description, content }] of uploads.entries()) {
    const stored =
      typeof content === 'string'
        ? { html: content, size: Buffer.byteLength(content) }
        : { blob_id: content.id, sha256: content.sha256, size: content.binary.size };
    if (typeof content !== 'string') await platform.blobs.keep(tx, content);
    const row = { id: randomUUID(), tender_id: tender.id, owner_id: owner, position, role, file_name: fileName };
    await tx.sql<FileRow>(TABLE).insert({ ...row, description, ...stored });
    references.push(referenceTo({ ...row, ...stored }));
  }
  return references;
}

export function referenceTo({ id, file_name, size }: Pick<FileRow, 'id' | 'file_name' | 'size'>): DocumentReference {
  return { attachmentID: id, fileName: file_name, fileSize: BigInt(size) };
}

export async function removeFiles(
  { platform, tx }: Pick<Change, 'platform' | 'tx'>,
  filter: Partial<FileRow>,
): Promise<void> {
  for (const { blob_id: id } of await findFiles(tx, filter)) if (id !== null) await platform.blobs.remove(tx, id);
  await tx.sql<FileRow>(TABLE).where(filter).delete();
}

export function findFiles({ sql }: Queryable, filter: Partial<FileRow>): Promise<FileRow[]> {
  return sql<FileRow>(TABLE).where(filter).orderBy(['position', 'role']);
}

/** A bidder may read exactly the files that messages to that bidder refer to. */
export async function grant({ tx }: Change, bidder: string, fileIds: readonly string[]): Promise<void> {
  for (const id of fileIds) {
    await tx.sql('xvergabe_grants').insert({ file_id: id, bidder }).onConflict(['file_id', 'bidder']).ignore();
  }
}

export async function grantedFile(from: Queryable, bidder: string, id: string): Promise<FileRow | undefined> {
  const granted: unknown = await from.sql('xvergabe_grants').where({ file_id: id, bidder }).first();
  return granted ? (await findFiles(from, { id }))[0] : undefined;
}

export async function contentOf({ blobs }: Platform, { blob_id: id, html }: FileRow): Promise<Binary> {
  return id === null ? Binary.from(html ?? '', HTML) : (await blobs.get(id)).binary;
}
