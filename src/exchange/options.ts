import type { z } from 'zod';
import type { Binary } from '../binding/binary.js';
import type { Transaction } from '../store/database.js';
import type { RetryPolicy } from '../store/jobs/job.js';
import type { Attachment, Draft, StoredDocument } from './document.js';
import type { OnState } from './documents.js';

/** An outbound document as the back office, real or simulated, hands it in. */
export interface Posting<Fields> extends Attachment {
  readonly type?: string;
  readonly topic?: string;
  readonly attachments?: readonly Attachment[];
  /** The service's own fields. */
  readonly fields: Fields;
}

export interface AddressedPosting<Metadata, Fields> extends Posting<Fields> {
  /** The id that the document will have. */
  readonly id: string;
  readonly mailbox: string;
  /** The inbound document that it answers. */
  readonly answers: StoredDocument<Metadata> | undefined;
}

/** A draft for a mailbox that is already known. `inReplyTo` and `topic` are filled in, unless they are given. */
export type Reply<Metadata> = Omit<Draft<Metadata>, 'mailbox' | 'reference'>;

/** What to store for a posting. Whatever is left out is stored as it was posted. */
export interface Composed<Metadata> extends Partial<Omit<Reply<Metadata>, 'id' | 'inReplyTo'>> {
  readonly type: string;
  readonly metadata: Metadata;
  /** Further documents that go into the mailbox behind it, such as a receipt to sign. They answer the posted one. */
  readonly followedBy?: readonly Reply<Metadata>[];
}

export interface Verdict<Metadata> {
  /** No verdict yet: the document stays in `checking` until `Exchange.checkAgain`. */
  readonly postponed?: boolean;
  /** Why the document is rejected. Without it, the document goes to the back office. */
  readonly rejected?: string;
  /** What the back office gets instead, such as the decrypted payload. */
  readonly content?: Binary;
  readonly type?: string;
  readonly metadata?: Partial<Metadata>;
  /** Receipts or errors for the sender's mailbox. */
  readonly replies?: readonly Reply<Metadata>[];
  /** The service's own writes, which commit with the verdict. */
  readonly also?: (tx: Transaction) => Promise<unknown>;
}

export interface Push<Metadata> extends RetryPolicy {
  /** Whether a new outbound document is pushed. It can be pulled as well, until either has delivered it. */
  wanted(tx: Transaction, document: StoredDocument<Metadata>): Promise<boolean>;
  /**
   * Resolves with `true` once the trader has it, or `false` to leave it for pulling. If it throws, it is tried again
   * (for about 30 hours by default), and the mailbox's later pushes wait.
   */
  deliver(document: StoredDocument<Metadata>, signal: AbortSignal): Promise<boolean>;
}

type Awaitable<T> = T | Promise<T>;

export interface ExchangeOptions<Metadata, Fields> {
  /** What the back office may give besides the common fields. Each becomes a flag. Values must survive JSON. */
  readonly fields?: z.ZodObject & z.ZodType<Fields>;
  /** The back office cannot post to any other mailbox. */
  hasMailbox(mailbox: string): Promise<boolean>;
  /** Validates a posting, and wraps, signs or encrypts it. To refuse it, throw an `AdminError` or an `XmlError`. */
  compose(posting: AddressedPosting<Metadata, Fields>): Awaitable<Composed<Metadata>>;
  /** Examines an inbound document after it was acknowledged, in a job, in the order of its mailbox. */
  check?(document: StoredDocument<Metadata>, content: Binary): Awaitable<Verdict<Metadata>>;
  /** The usual answers of the sandbox's back office. They pass through `compose`. */
  simulate(document: StoredDocument<Metadata>, content: Binary): Awaitable<readonly Posting<Fields>[]>;
  readonly push?: Push<Metadata>;
  /** Called in the transaction in which a document is added or enters a state, for instance to enqueue a deadline. */
  readonly onState?: OnState<Metadata>;
}
