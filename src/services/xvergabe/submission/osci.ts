import { randomUUID } from 'node:crypto';
import { AdminError } from '../../../api/route.js';
import type {
  GetOSCITransferIDResponse,
  OSCITransferIDRequest,
  OSCITransferIDRequestMessage,
} from '../../../generated/xvergabe/index.js';
import type { Queryable } from '../../../store/database.js';
import type { Upload } from '../mailbox/files.js';
import { accepted, Refusal, refused } from '../responses.js';
import type { SubmissionKind } from '../tender/status.js';
import type { Change } from '../tender/tenders.js';
import { assess } from './assess.js';
import { issueReceipt } from './receipt.js';
import { accept, type Delivery } from './submit.js';

interface Transfer {
  id: string;
  tender_id: string;
  bidder: string;
  message_id: string;
  kind: SubmissionKind;
  reference: string;
  issued_at: number;
  /** In JSON: the message id of each arrival's receipt, by the hash of its process card. */
  receipts: string;
}

interface Arrival {
  readonly receivedAt: Date;
  readonly processCard: Upload;
}

const TABLE = 'xvergabe_transfers';
// The time of an arrival is by the intermediary's clock.
const CLOCK_SKEW_MS = 5 * 60 * 1000;

export function findTransfers({ sql }: Queryable, filter: Partial<Transfer>): Promise<Transfer[]> {
  return sql<Transfer>(TABLE).where(filter).orderBy(['issued_at', 'id']);
}

export function receiptsOf({ receipts }: Transfer): Record<string, string> {
  return JSON.parse(receipts) as Record<string, string>;
}

export async function issueTransferId(
  change: Change,
  { messageHeader, document }: OSCITransferIDRequestMessage,
  bidder: string,
  receivedAt: Date,
): Promise<GetOSCITransferIDResponse> {
  const [kind, given] = purposeOf(document);
  const reference = given.toLowerCase();
  const { warnings } = await assess(change, { bidder, kind, reference, receivedAt });
  const id = randomUUID();
  await change.tx.sql<Transfer>(TABLE).insert({
    id,
    tender_id: change.tender.id,
    bidder,
    message_id: messageHeader.messageID.toLowerCase(),
    kind,
    reference,
    issued_at: receivedAt.getTime(),
    receipts: '{}',
  });
  await change.audit('transfer.issue', { transfer: id, kind });
  return { response: accepted(...warnings), transferID: id };
}

/** Issues the receipt for a message at the intermediary, once for each process card, and returns its message id. */
export async function reportArrival(change: Change, id: string, { receivedAt, processCard }: Arrival): Promise<string> {
  const { tx, tender, now } = change;
  const [transfer] = await findTransfers(tx, { id, tender_id: tender.id });
  if (!transfer) throw noSuchTransfer(id);
  const receipts = receiptsOf(transfer);
  const known = receipts[processCard.content.sha256];
  if (known) return known;
  const time = receivedAt.getTime();
  if (time < transfer.issued_at - CLOCK_SKEW_MS || time > now.getTime() + CLOCK_SKEW_MS) {
    throw new AdminError('invalid', 'receivedAt: Expected a time between the issue of the transfer id and now');
  }
  const { bidder, kind, reference, message_id: messageId } = transfer;
  const delivery = {
    bidder,
    kind,
    reference,
    messageId,
    receivedAt,
    uploads: [],
    osci: { transferId: id, processCard },
  };
  const receiptId = await receive(change, delivery, Object.keys(receipts).length > 0);
  receipts[processCard.content.sha256] = receiptId;
  await tx
    .sql<Transfer>(TABLE)
    .where({ id })
    .update({ receipts: JSON.stringify(receipts) });
  await change.audit('transfer.arrive', { transfer: id, receivedAt });
  return receiptId;
}

export function noSuchTransfer(id: string): AdminError {
  return new AdminError('not-found', `There is no transfer id '${id}'.`);
}

/** Nobody waits for a reply here, so a refusal too goes into a receipt. */
async function receive(change: Change, delivery: Delivery, reused: boolean): Promise<string> {
  try {
    const assessment = await assess(change, delivery);
    const text = 'The transfer id was the subject of an earlier OSCI message.';
    if (reused) assessment.warnings.push({ code: 'TRANSFER_ID_ALREADY_USED', text });
    return await accept(change, delivery, assessment);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return issueReceipt(change, delivery, { inTime: false, response: refused(error.code, error.message) });
  }
}

function purposeOf(request: OSCITransferIDRequest): [SubmissionKind, string] {
  if (request.ittMessageID !== undefined) return ['offer', request.ittMessageID];
  if (request.itpMessageID !== undefined) return ['participation', request.itpMessageID];
  if (request.offerID !== undefined) return ['offerWithdrawal', request.offerID];
  return ['participationWithdrawal', request.participationID];
}
