import type { Binary } from '../../../binding/binary.js';
import type * as xv from '../../../generated/xvergabe/index.js';
import { CMS_HEAD_BYTES, type CmsType, cmsTypeOf } from '../../../security/cms/content-info.js';
import { type AttachmentReference, type Carrier, credentialFiles, referencedFiles } from '../bidder/attachments.js';
import type { FileRole, Upload } from '../mailbox/files.js';
import type { SubmissionKind } from '../tender/status.js';

/** What the four messages have in common. */
interface Incoming {
  readonly kind: SubmissionKind;
  readonly header: xv.MessageHeader;
  /** The invitation that it answers, or the submission that it withdraws. */
  readonly reference: string;
  readonly reason?: string;
  readonly files: Upload<Binary>[];
}

/** All that can be told about a file while it is sealed. */
export interface Outside {
  readonly role: FileRole;
  readonly type: CmsType | undefined;
}

export function describeSubmission(request: xv.SendSynchronousMessageRequest): Incoming {
  const { offerMessage: offer, participationMessage: participation } = request;
  if (offer) return incoming('offer', offer, offer.document.ittMessageID, containersOf(offer.document));
  if (participation) {
    const { document } = participation;
    return incoming('participation', participation, document.itpMessageID, containersOf(document));
  }
  const { offerWithdrawalMessage: ofOffer, participationWithdrawalMessage: ofParticipation } = request;
  return ofOffer
    ? withdrawal('offerWithdrawal', ofOffer, ofOffer.document.offerID)
    : withdrawal('participationWithdrawal', ofParticipation, ofParticipation.document.participationID);
}

export async function inspect(files: readonly Upload<Binary>[]): Promise<Outside[]> {
  const found: Outside[] = [];
  for (const { role, content } of files) found.push({ role, type: cmsTypeOf(await headOf(content)) });
  return found;
}

export function isContainer({ role }: { role: FileRole }): boolean {
  return role === 'primary-container' || role === 'secondary-container';
}

function incoming(
  kind: SubmissionKind,
  message: Carrier,
  reference: string,
  attached: AttachmentReference[],
): Incoming {
  const files = [...referencedFiles(message, attached), ...credentialFiles(message)];
  return { kind, header: message.messageHeader, reference: reference.toLowerCase(), files };
}

function withdrawal(
  kind: SubmissionKind,
  message: xv.OfferWithdrawalMessage | xv.ParticipationWithdrawalMessage,
  reference: string,
): Incoming {
  const { attachmentID, reason } = message.document;
  return {
    ...incoming(
      kind,
      message,
      reference,
      attachmentID.map((id) => [id, 'attachment']),
    ),
    reason,
  };
}

function containersOf({ primaryContainer, secondaryContainer }: xv.Offer | xv.Participation): AttachmentReference[] {
  const primary = [primaryContainer, 'primary-container'] as const;
  return secondaryContainer === undefined ? [primary] : [primary, [secondaryContainer, 'secondary-container']];
}

async function headOf(content: Binary): Promise<Buffer> {
  let head = Buffer.alloc(0);
  for await (const chunk of content.stream() as AsyncIterable<Buffer>) {
    head = Buffer.concat([head, chunk.subarray(0, CMS_HEAD_BYTES)]);
    if (head.length >= CMS_HEAD_BYTES) break;
  }
  return head;
}
