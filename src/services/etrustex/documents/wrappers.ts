import type { Queryable, Transaction } from '../../../store/database.js';
import type { Node } from '../settings.js';

export const WRAPPERS = 'etrustex_wrapper';
export const LINKS = 'etrustex_link';

const BATCH = 400;

export interface WrapperKey {
  readonly type: string;
  readonly document_id: string;
}

/** A stored file. It belongs to its sender until a bundle refers to it. */
export interface Wrapper extends WrapperKey {
  readonly id: number;
  readonly domain: string;
  readonly sender: number;
  readonly file: string;
  /** The request that stored it, without the file. */
  readonly xml: string;
  readonly stored_at: number;
}

export async function findWrapper({ sql }: Queryable, sender: number, key: WrapperKey): Promise<Wrapper | undefined> {
  return sql<Wrapper>(WRAPPERS)
    .where({ sender, ...key })
    .first();
}

/** Links a bundle to its sender's wrappers. If any are missing, it links none and returns those. */
export async function linkWrappers(
  { sql }: Transaction,
  bundle: { id: number; sender: number },
  keys: readonly WrapperKey[],
): Promise<WrapperKey[]> {
  const textOf = ({ type, document_id }: WrapperKey): string => JSON.stringify([type, document_id]);
  const stored = new Map<string, number>();
  for (const ids = keys.map(({ document_id }) => document_id); ids.length > 0;) {
    const select = sql<Wrapper>(WRAPPERS).where({ sender: bundle.sender }).whereIn('document_id', ids.splice(-BATCH));
    for (const row of await select.select('id', 'type', 'document_id')) stored.set(textOf(row), row.id);
  }
  const missing = keys.filter((key) => !stored.has(textOf(key)));
  const wanted = new Set(missing.length > 0 ? [] : keys.map((key) => stored.get(textOf(key))));
  const links = [...wanted].map((wrapper) => ({ message: bundle.id, wrapper }));
  while (links.length > 0) await sql(LINKS).insert(links.splice(-BATCH));
  return missing;
}

/** Removes those of the wrappers that no bundle refers to, with their files, and counts them. */
export async function removeUnlinked({ blobs }: Node, tx: Transaction, ids: readonly number[]): Promise<number> {
  let removed = 0;
  for (const rest = [...ids]; rest.length > 0;) {
    const batch = rest.splice(-BATCH);
    const linked = tx.sql(LINKS).whereIn('wrapper', batch).select('wrapper');
    const rows = await tx.sql<Wrapper>(WRAPPERS).whereIn('id', batch).whereNotIn('id', linked).select('id', 'file');
    await tx
      .sql(WRAPPERS)
      .whereIn(
        'id',
        rows.map(({ id }) => id),
      )
      .delete();
    for (const { file } of rows) await blobs.remove(tx, file);
    removed += rows.length;
  }
  return removed;
}
