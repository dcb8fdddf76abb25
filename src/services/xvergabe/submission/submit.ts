import { randomUUID } from 'node:crypto';
import type { PlatformMessage } from '../../../generated/xvergabe/index.js';
import { keepFiles, type Upload } from '../mailbox/files.js';
import { storedMessage } from '../mailbox/messages.js';
import { accepted, Refusal } from '../responses.js';
import type { Change } from '../tender/tenders.js';
import { assess, type Assessment, type Attempt } from './assess.js';
import { issueReceipt } from './receipt.js';
import { findSubmissions, insertSubmission, updateSubmission } from './repository.js';

export interface Delivery extends Attempt {
  /** The bidder's. */
  readonly messageId: string;
  readonly reason?: string;
  readonly uploads: readonly Upload[];
  readonly osci?: { readonly transferId: string; readonly processCard: Upload };
}

/** Takes in an offer, a participation or a withdrawal, and returns its receipt: for a repeated one, the first. */
export async function submit(change: Change, delivery: Delivery): Promise<PlatformMessage> {
  const { tx, tender } = change;
  const { bidder, kind, messageId } = delivery;
  const [earlier] = await findSubmissions(tx, { bidder, message_id: messageId, transfer_id: null });
  if (earlier && (earlier.kind !== kind || earlier.tender_id !== tender.id)) {
    throw new Refusal('MESSAGE_ID_ALREADY_USED', 'You have used this message id for another message.');
  }
  const receiptId = earlier?.receipt_id ?? (await accept(change, delivery, await assess(change, delivery)));
  return storedMessage(tx, bidder, receiptId);
}

/** Stores a submission that has passed its checks, and returns the message id of its receipt. */
export async function accept(change: Change, delivery: Delivery, assessment: Assessment): Promise<string> {
  const { tx, tender } = change;
  const { bidder, kind, messageId, receivedAt } = delivery;
  const { call, round, inTime, withdraws, warnings } = assessment;
  const id = randomUUID();
  await keepFiles(change, delivery.uploads, id);
  const response = accepted(...warnings);
  const receiptId = await issueReceipt(change, delivery, { submissionId: withdraws?.id ?? id, inTime, response });
  await insertSubmission(tx, {
    id,
    tender_id: tender.id,
    bidder,
    message_id: messageId,
    kind,
    state: 'submitted',
    call_id: call.id,
    round,
    invitation_id: assessment.invitationId,
    receipt_id: receiptId,
    received_at: receivedAt.getTime(),
    in_time: inTime,
    transfer_id: delivery.osci?.transferId ?? null,
    withdraws: withdraws?.id ?? null,
    reason: delivery.reason ?? null,
    report: null,
  });
  if (withdraws && withdraws.state !== 'withdrawn') {
    await updateSubmission(tx, withdraws.id, { state: inTime ? 'withdrawn' : 'withdrawn-late' });
  }
  const codes = warnings.map(({ code }) => code);
  await change.audit('submission.receive', { submission: id, kind, bidder, receivedAt, inTime, warnings: codes });
  return receiptId;
}
