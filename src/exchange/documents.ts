import { createHash, randomUUID } from 'node:crypto';
import type { Binary } from '../binding/binary.js';
import type { StoredBlob } from '../store/blobs.js';
import type { Queryable, Transaction } from '../store/database.js';
import type { ExchangeContext } from './context.js';
import type {
  Added,
  Attachment,
  Direction,
  DocumentQuery,
  DocumentState,
  Draft,
  Page,
  StoredDocument,
  StoredFile,
} from './document.js';
import { documentOf, type DocumentRow, type Files, isOpen, selectDocuments } from './tables.js';

/** A draft whose content is written, ready for a transaction. */
export interface Prepared<Metadata> {
  readonly direction: Direction;
  readonly draft: Draft<Metadata> & { readonly id: string };
  readonly blobs: readonly StoredBlob[];
  readonly files: Files;
  readonly digest: string;
}

interface AddOptions<Metadata> {
  /** For the audit trail. By default the mailbox for an inbound document, and `system` for an outbound one. */
  readonly actor?: string;
  /** `pending` skips the check, as for a notice that the service itself writes to the back office. */
  readonly state?: DocumentState;
  /** The service's own writes, which commit with a document that is new. */
  readonly also?: (tx: Transaction, document: StoredDocument<Metadata>) => Promise<unknown>;
}

interface StateChange<Metadata> {
  /** The states that it may leave. By default, those in which it is open. */
  readonly from?: readonly DocumentState[];
  /** For the audit trail; the mailbox by default. */
  readonly actor?: string;
  readonly reason?: string;
  readonly type?: string;
  /** Added to what it has. */
  readonly metadata?: Partial<Metadata>;
  /** From `blobs.put`. It replaces the content, which stays as `original`. */
  readonly content?: StoredBlob;
}

export type OnState<Metadata> = (tx: Transaction, document: StoredDocument<Metadata>) => Promise<unknown>;

function fileOf({ id, sha256, binary }: StoredBlob, filename?: string): StoredFile {
  return { blobId: id, filename, contentType: binary.contentType, size: binary.size, sha256 };
}

export const digestOf = (value: unknown): string => createHash('sha256').update(JSON.stringify(value)).digest('base64');

/** One service's documents, in both directions. Every change is audited. Inside a transaction, pass it as `from`. */
export class Documents<Metadata> {
  constructor(
    private readonly context: ExchangeContext,
    private readonly firstInboundState: DocumentState,
    private readonly onState: OnState<Metadata>,
  ) {}

  /** Stores a trader's document. Once this resolves, it is safe to acknowledge. */
  receive(draft: Draft<Metadata>, options?: AddOptions<Metadata>): Promise<Added<Metadata>> {
    return this.store('inbound', draft, options);
  }

  /** Puts a document into a trader's mailbox as it is, without `compose`. */
  send(draft: Draft<Metadata>, options?: AddOptions<Metadata>): Promise<Added<Metadata>> {
    return this.store('outbound', draft, options);
  }

  /** To store several documents at once, or in a transaction of your own: prepare each before it, and `add` inside. */
  async prepare(direction: Direction, draft: Draft<Metadata>): Promise<Prepared<Metadata>> {
    const blobs: StoredBlob[] = [];
    const put = async ({ content, filename }: Attachment): Promise<StoredFile> => {
      const blob = await this.context.blobs.put(content);
      blobs.push(blob);
      return fileOf(blob, filename);
    };
    const content = await put(draft);
    const attachments = [];
    for (const attachment of draft.attachments ?? []) attachments.push(await put(attachment));
    const digest = digestOf(blobs.map(({ sha256 }) => sha256));
    return {
      direction,
      draft: { ...draft, id: draft.id ?? randomUUID() },
      blobs,
      files: { content, attachments },
      digest,
    };
  }

  async add(
    tx: Transaction,
    prepared: Prepared<Metadata>,
    options: AddOptions<Metadata> = {},
  ): Promise<Added<Metadata>> {
    const { direction, draft, files, digest } = prepared;
    const { id, mailbox, type, topic = null, reference = null, inReplyTo = null } = draft;
    const earlier = await this.earlier({ direction, mailbox, reference: draft.reference, digest }, tx);
    if (earlier) return earlier;
    for (const blob of prepared.blobs) await this.context.blobs.keep(tx, blob);
    const inbound = direction === 'inbound';
    const { state = inbound ? this.firstInboundState : 'pending', actor = inbound ? mailbox : 'system' } = options;
    const now = this.context.clock().getTime();
    const row = {
      ...{ id, service: this.context.name, direction, mailbox, type, topic, reference, in_reply_to: inReplyTo, digest },
      ...{ state, open: isOpen(state), reason: null, created_at: now, updated_at: now },
      metadata: JSON.stringify(draft.metadata ?? {}),
      files: JSON.stringify(files),
    };
    const inserted = await tx.sql<DocumentRow>('exchange_documents').insert(row, 'sequence');
    const document = documentOf<Metadata>({ ...row, sequence: Number(inserted[0]?.sequence) });
    await this.announce(tx, document, actor);
    await options.also?.(tx, document);
    return { outcome: 'added', document };
  }

  /** What is already stored under a sender's reference. */
  async earlier(
    { digest, ...key }: { direction: Direction; mailbox: string; reference: string | undefined; digest: string },
    from: Queryable = this.context.database,
  ): Promise<Added<Metadata> | undefined> {
    const [row] = key.reference === undefined ? [] : await this.rows(from, key, { limit: 1 });
    return row && { outcome: row.digest === digest ? 'repeated' : 'conflict', document: documentOf(row) };
  }

  /** The oldest match. */
  async find(query: DocumentQuery<Metadata>, from?: Queryable): Promise<StoredDocument<Metadata> | undefined> {
    return (await this.list(query, { limit: 1 }, from))[0];
  }

  /** Oldest first. A poll is `{ direction: 'outbound', mailbox, open: true }`, with or without a topic. */
  async list(
    query: DocumentQuery<Metadata>,
    page: Page,
    from: Queryable = this.context.database,
  ): Promise<StoredDocument<Metadata>[]> {
    return (await this.rows(from, query, page)).map(documentOf<Metadata>);
  }

  async count(query: DocumentQuery<Metadata>, from: Queryable = this.context.database): Promise<number> {
    const counted = await selectDocuments(from, this.context.name, query).count<{ total: number }[]>({ total: '*' });
    return counted[0]?.total ?? 0;
  }

  /** The content of a document or of an attachment: `read(document.content)`. */
  async read({ blobId }: StoredFile, from?: Queryable): Promise<Binary> {
    return (await this.context.blobs.get(blobId, from)).binary;
  }

  /** Marks the oldest pending outbound document as delivered and returns it. No two callers get the same one. */
  async takeNext(
    filter: DocumentQuery<Metadata>,
    actor?: string,
  ): Promise<{ document: StoredDocument<Metadata>; hasNext: boolean } | undefined> {
    const query = { ...filter, direction: 'outbound', state: 'pending' } as const;
    // Most polls find nothing, and need not queue for the write lock.
    if (!(await this.find(query))) return undefined;
    return this.context.database.transaction(async (tx) => {
      const [first, second] = await this.list(query, { limit: 2 }, tx);
      const document = first && (await this.mark(tx, first.id, 'delivered', { actor }));
      return document && { document, hasNext: second !== undefined };
    });
  }

  /** Moves a document to a state, and returns it. Returns `undefined` if it is there already, or may not leave its own. */
  async mark(
    tx: Transaction,
    id: string,
    state: DocumentState,
    change: StateChange<Metadata> = {},
  ): Promise<StoredDocument<Metadata> | undefined> {
    const [row] = await this.rows(tx, { id }, { limit: 1 });
    if (!row || row.state === state || !(change.from?.includes(row.state) ?? row.open)) return undefined;
    const { content, attachments, original, metadata } = documentOf<Metadata>(row);
    const changed: Partial<DocumentRow> = {
      state,
      open: isOpen(state),
      type: change.type ?? row.type,
      reason: change.reason ?? null,
      metadata: JSON.stringify({ ...metadata, ...change.metadata }),
      updated_at: this.context.clock().getTime(),
    };
    if (change.content) {
      await this.context.blobs.keep(tx, change.content);
      if (original) await this.context.blobs.remove(tx, content.blobId);
      const files = { content: fileOf(change.content, content.filename), attachments, original: original ?? content };
      changed.files = JSON.stringify(files);
    }
    await tx.sql<DocumentRow>('exchange_documents').where({ sequence: row.sequence }).update(changed);
    const document = documentOf<Metadata>({ ...row, ...changed });
    await this.announce(tx, document, change.actor ?? row.mailbox);
    return document;
  }

  private async store(
    direction: Direction,
    draft: Draft<Metadata>,
    options?: AddOptions<Metadata>,
  ): Promise<Added<Metadata>> {
    const prepared = await this.prepare(direction, draft);
    const added = await this.context.database.transaction((tx) => this.add(tx, prepared, options));
    if (added.outcome !== 'added') for (const blob of prepared.blobs) await this.context.blobs.discard(blob);
    return added;
  }

  private async rows(
    from: Queryable,
    query: DocumentQuery,
    { limit, offset = 0, newestFirst }: Page,
  ): Promise<DocumentRow[]> {
    return selectDocuments(from, this.context.name, query)
      .orderBy('sequence', newestFirst ? 'desc' : 'asc')
      .limit(limit)
      .offset(offset)
      .select<DocumentRow[]>();
  }

  private async announce(tx: Transaction, document: StoredDocument<Metadata>, actor: string): Promise<void> {
    const { id, direction, state, mailbox, type } = document;
    await this.context.audit.record(tx, {
      actor,
      action: `${direction}.${state}`,
      subject: id,
      details: { mailbox, type },
    });
    await this.onState(tx, document);
  }
}
