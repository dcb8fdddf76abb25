import { randomUUID } from 'node:crypto';
import { AdminError } from '../../../api/route.js';
import {
  type ClientInquiryMessage,
  formattedTextElement,
  type ServerInquiry,
} from '../../../generated/xvergabe/index.js';
import type { Queryable } from '../../../store/database.js';
import { Refusal } from '../responses.js';
import { callsOf } from '../tender/model.js';
import { subscribersOf } from '../tender/subscriptions.js';
import type { Change } from '../tender/tenders.js';
import { findFiles, keepFiles, referenceTo, type Upload } from './files.js';
import { deliver } from './messages.js';

interface InquiryRow {
  id: string;
  tender_id: string;
  bidder: string;
  message_id: string;
  subject: string;
  body: string;
  referenced_id: string | null;
  received_at: number;
  answered_at: number | null;
}

/** A message to all bidders, kept for those who subscribe later. */
interface CircularRow {
  id: number;
  tender_id: string;
  subject: string;
  body: string;
  owner_id: string;
}

interface Letter {
  readonly subject: string;
  readonly text: string;
  /** The question that it answers. */
  readonly inquiry?: string;
  /** A single recipient, in place of all. */
  readonly to?: string;
}

const TABLE = 'xvergabe_inquiries';

export function findInquiries({ sql }: Queryable, filter: Partial<InquiryRow>): Promise<InquiryRow[]> {
  return sql<InquiryRow>(TABLE).where(filter).orderBy(['received_at', 'id']);
}

/** Stores a bidder's question, once however often it is sent. */
export async function receiveInquiry(
  change: Change,
  { messageHeader, document }: ClientInquiryMessage,
  { bidder, receivedAt, uploads }: { bidder: string; receivedAt: Date; uploads: readonly Upload[] },
): Promise<void> {
  const { tx, tender } = change;
  const key = { bidder, message_id: messageHeader.messageID.toLowerCase() };
  const [earlier] = await findInquiries(tx, key);
  if (earlier?.tender_id === tender.id) return;
  if (earlier) throw new Refusal('MESSAGE_ID_ALREADY_USED', 'You have used this message id in another tender.');
  const id = randomUUID();
  await tx.sql<InquiryRow>(TABLE).insert({
    ...key,
    id,
    tender_id: tender.id,
    subject: document.subject,
    body: document.inquiryBody,
    referenced_id: document.referencedMessageID?.toLowerCase(),
    received_at: receivedAt.getTime(),
  });
  await keepFiles(change, uploads, id);
  await change.audit('inquiry.receive', { inquiry: id });
}

/** Sends the authority's answer or message, and returns who got it. Only the asker learns whose question it was. */
export async function sendLetter(change: Change, letter: Letter, uploads: readonly Upload[]): Promise<string[]> {
  const { tx, tender, now } = change;
  const question = letter.inquiry === undefined ? undefined : await questionOf(change, letter.inquiry);
  const recipients = await recipientsOf(change, letter.to, question?.bidder);
  const owner = randomUUID();
  const documentReference = await keepFiles(change, uploads, owner);
  const document = { subject: letter.subject, inquiryBody: formatted(letter.text), documentReference };
  for (const bidder of recipients) {
    const referencedMessageID = bidder === question?.bidder ? question.message_id : undefined;
    await deliverInquiry(change, bidder, { ...document, referencedMessageID });
  }
  if (letter.to === undefined) {
    const row = { tender_id: tender.id, subject: document.subject, body: document.inquiryBody, owner_id: owner };
    await tx.sql<CircularRow>('xvergabe_circulars').insert(row);
  }
  if (question) await tx.sql<InquiryRow>(TABLE).where({ id: question.id }).update({ answered_at: now.getTime() });
  await change.audit('message.send', { inquiry: question?.id, recipients });
  return recipients;
}

/** Gives a new subscriber what all the others were told before. */
export async function resendCirculars(change: Change, bidder: string): Promise<void> {
  const { tx, tender } = change;
  const circulars = await tx.sql<CircularRow>('xvergabe_circulars').where({ tender_id: tender.id }).orderBy('id');
  for (const { subject, body, owner_id } of circulars) {
    const files = await findFiles(tx, { owner_id });
    await deliverInquiry(change, bidder, { subject, inquiryBody: body, documentReference: files.map(referenceTo) });
  }
}

async function questionOf({ tx, tender }: Change, id: string): Promise<InquiryRow> {
  const [question] = await findInquiries(tx, { id: id.toLowerCase(), tender_id: tender.id });
  if (!question) throw new AdminError('not-found', `The tender has no inquiry '${id}'.`);
  return question;
}

async function recipientsOf({ tx, tender }: Change, to?: string, asker?: string): Promise<string[]> {
  const subscribers = await subscribersOf(tx, tender.id);
  if (to !== undefined) {
    if (subscribers.includes(to)) return [to];
    throw new AdminError('not-found', `'${to}' is not an approved subscriber of the tender.`);
  }
  // Answers quote the tender documents, which those who dropped out may not see.
  const calls = callsOf(tender, 'offer').filter(({ state }) => state !== 'waiting');
  const remaining = new Set([asker, ...calls.flatMap(({ bidders }) => bidders)]);
  return calls.length === 0 ? subscribers : subscribers.filter((bidder) => remaining.has(bidder));
}

function deliverInquiry(change: Change, bidder: string, document: ServerInquiry): Promise<string> {
  return deliver(change, bidder, {
    message: (messageHeader) => ({ serverInquiryMessage: { messageHeader, document } }),
    files: document.documentReference,
  });
}

/** Plain text as FormattedText: an empty line starts a paragraph. */
function formatted(text: string): string {
  const paragraphs = text
    .replace(/\r\n?/g, '\n')
    .trim()
    .split(/\n{2,}/);
  return formattedTextElement.write({
    content: paragraphs.map((paragraph) => ({
      p: { content: paragraph.split('\n').flatMap((line, index) => (index === 0 ? [line] : [{ br: {} }, line])) },
    })),
  });
}
