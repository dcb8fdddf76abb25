import type { Binary } from '../binding/binary.js';

/** Inbound documents come from a trader, for the back office. Outbound ones wait in the trader's mailbox. */
export type Direction = 'inbound' | 'outbound';

/**
 * Inbound: `checking` (only if the service has a `check`), then `rejected`, or `pending` until the back office has
 * `acknowledged` it. Outbound: `pending`, then `fetched` where the trader must still confirm it, then `delivered`.
 */
export const STATES = {
  inbound: ['checking', 'rejected', 'pending', 'acknowledged'],
  outbound: ['pending', 'fetched', 'delivered'],
} as const;

export type DocumentState = (typeof STATES)[Direction][number];

export interface Attachment {
  readonly content: Binary;
  readonly filename?: string;
}

/** A document to store. `Metadata` is the service's own, and must survive JSON. */
export interface Draft<Metadata> extends Attachment {
  /** A new UUID by default. Choose it only when the content has to name it; for a sender's id use `reference`. */
  readonly id?: string;
  /** The trader: an account, or whatever several accounts share, such as a company. */
  readonly mailbox: string;
  /** Such as `UPP` or `CZ415A`. */
  readonly type: string;
  /** A part of the mailbox that can be polled on its own, by index: a domain, a target system, a sub-user. */
  readonly topic?: string;
  /** The sender's own id. A mailbox stores one document under it in each direction, however often it is sent. */
  readonly reference?: string;
  /** The `id` of the document that this one answers. */
  readonly inReplyTo?: string;
  readonly attachments?: readonly Attachment[];
  readonly metadata: Metadata;
}

export interface StoredFile {
  readonly blobId: string;
  readonly filename?: string;
  readonly contentType: string;
  readonly size: number;
  readonly sha256: string;
}

export interface StoredDocument<Metadata = unknown> {
  readonly id: string;
  /** Rises with each document, with gaps. */
  readonly sequence: number;
  readonly direction: Direction;
  readonly mailbox: string;
  readonly type: string;
  readonly topic: string | undefined;
  readonly reference: string | undefined;
  readonly inReplyTo: string | undefined;
  readonly state: DocumentState;
  /** Why it was rejected. */
  readonly reason: string | undefined;
  readonly metadata: Metadata;
  /** `Documents.read` opens these. */
  readonly content: StoredFile;
  readonly attachments: readonly StoredFile[];
  /** What the trader sent, if the check replaced the content. */
  readonly original?: StoredFile;
  readonly createdAt: Date;
  /** When it entered its state. */
  readonly updatedAt: Date;
}

/** Every given field must match. For a trader, always give `mailbox`. */
export interface DocumentQuery<Metadata = unknown> {
  readonly id?: string;
  readonly direction?: Direction;
  readonly mailbox?: string;
  /** `true` for those that somebody has still to deal with: `checking`, `pending` and `fetched`. */
  readonly open?: boolean;
  readonly state?: DocumentState | readonly DocumentState[];
  readonly type?: string;
  readonly topic?: string;
  readonly reference?: string;
  readonly inReplyTo?: string;
  /** Top-level texts of the metadata. These have no index. */
  readonly metadata?: { readonly [K in keyof Metadata]?: string };
  /** Inclusive. */
  readonly createdFrom?: Date;
  /** Inclusive. */
  readonly createdTo?: Date;
  /** Only those with a higher `sequence`. */
  readonly after?: number;
}

export interface Page {
  readonly limit: number;
  readonly offset?: number;
  readonly newestFirst?: boolean;
}

/** `repeated` and `conflict` mean that the reference was known, with the same or another content: nothing was stored. */
export interface Added<Metadata> {
  readonly outcome: 'added' | 'repeated' | 'conflict';
  readonly document: StoredDocument<Metadata>;
}
