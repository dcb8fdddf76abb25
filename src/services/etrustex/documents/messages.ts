import type { Queryable, Transaction } from '../../../store/database.js';
import { NO_LIMITS, parseXmlInSlices } from '../../../xml/parse.js';
import { childElements, type XmlElement } from '../../../xml/tree.js';
import { dayOf } from '../calendar.js';
import type { Agreement } from '../directory/agreements.js';
import type { TransactionName } from '../directory/profiles.js';
import type { Node } from '../settings.js';
import { SUBMITTED_BY, type DocumentType, type Status } from './types.js';

export const MESSAGES = 'etrustex_message';

/** An asynchronous document between one sender and one receiver. */
export interface Message {
  readonly id: number;
  readonly domain: string;
  readonly type: DocumentType;
  readonly document_id: string;
  readonly sender: number;
  readonly receiver: number;
  readonly issuer: number;
  /** Whether the node wrote it. Its nominal sender then knows nothing of it. */
  readonly generated: boolean;
  readonly agreement: Agreement['id'];
  readonly profile: string;
  /** The transaction that a third party needs to see it: for a response or an attachment, its parent's. */
  readonly scope: TransactionName;
  readonly status: Status;
  readonly issue_date: string | null;
  readonly received_at: number;
  /** The day of `received_at` in the node's zone. */
  readonly received_on: string;
  readonly retrieved: boolean;
  /** Whether the sender asked to hear that it is available. */
  readonly notify: boolean;
  readonly parent: number | null;
  readonly response_code: string | null;
  /** The soft rules that it breaks, as a JSON array. */
  readonly warnings: string | null;
  /** The blob of an attached document. */
  readonly file: string | null;
}

type Essential =
  'domain' | 'type' | 'document_id' | 'sender' | 'receiver' | 'issuer' | 'agreement' | 'profile' | 'status';
export type MessageDraft = Pick<Message, Essential> & Partial<Omit<Message, 'id'>>;

export const subjectOf = ({ type, document_id }: { type: string; document_id: string }): string =>
  `${type} ${document_id}`;

export const warningsOf = ({ warnings }: Message): string[] => JSON.parse(warnings ?? '[]') as string[];

export function receivedNow(node: Node): Pick<Message, 'received_at' | 'received_on'> {
  const now = node.clock();
  return { received_at: now.getTime(), received_on: dayOf(node, now) };
}

/** @param xml The operation element that submits the document, such as `SubmitDocumentBundleRequest`. */
export async function insertMessage(node: Node, tx: Transaction, draft: MessageDraft, xml: string): Promise<Message> {
  const defaults = { scope: SUBMITTED_BY[draft.type], generated: false, notify: false, retrieved: false };
  const [message] = await tx
    .sql<Message>(MESSAGES)
    .insert({ ...defaults, ...receivedNow(node), ...draft })
    .returning('*');
  if (!message) throw new Error('The message was not stored');
  await tx.sql('etrustex_content').insert({ message: message.id, xml });
  return message;
}

export async function findMessage({ sql }: Queryable, where: Partial<Message>): Promise<Message | undefined> {
  return sql<Message>(MESSAGES).where(where).first();
}

export interface Content {
  readonly operation: XmlElement;
  readonly document: XmlElement;
}

/** `undefined` when the message has been deleted meanwhile. */
export async function contentOf({ database }: Node, { id }: Message): Promise<Content | undefined> {
  const row = await database.sql<{ message: number; xml: string }>('etrustex_content').where({ message: id }).first();
  // It passed the limits when it came, and they may be lower by now.
  const operation = row && (await parseXmlInSlices(row.xml, NO_LIMITS)).root;
  const [document] = operation ? childElements(operation) : [];
  return operation && document && { operation, document };
}
