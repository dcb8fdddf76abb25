import type * as xv from '../../../generated/xvergabe/index.js';
import type { Context } from '../../../soap/context.js';
import type { Queryable } from '../../../store/database.js';
import { contentOf, type FileRow, grantedFile, withUploads } from '../mailbox/files.js';
import { receiveInquiry } from '../mailbox/inquiries.js';
import {
  findMessage,
  latestMessage,
  type MessageRow,
  messagesAfter,
  newHeader,
  NO_MESSAGE,
  readMessage,
} from '../mailbox/messages.js';
import { accepted, Refusal } from '../responses.js';
import type { Platform } from '../settings.js';
import { describeSubmission, inspect } from '../submission/incoming.js';
import { issueTransferId } from '../submission/osci.js';
import { responseOf } from '../submission/receipt.js';
import { submit } from '../submission/submit.js';
import type { Tender } from '../tender/model.js';
import { isVisible } from '../tender/status.js';
import { findSubscriptions } from '../tender/subscriptions.js';
import type { Change, Tenders } from '../tender/tenders.js';
import { checkSubscribed, subscribe, visible } from './admission.js';
import { checkUploadLimits, referencedFiles } from './attachments.js';
import { tenderReferenceIn } from './enrolment.js';

/** The caller is the name of the bidder's account. */
type Bidder = Context<string>;

export class BidderHandler implements xv.XVergabeService<string> {
  constructor(
    private readonly platform: Platform,
    private readonly tenders: Tenders,
  ) {}

  async subscribe(request: xv.SubscriptionRequest, { caller }: Bidder): Promise<xv.SubscriptionResponse> {
    const reference = request.tenderID ?? tenderReferenceIn(request.plattformSpecificTenderID);
    const { id } = visible(await this.tenders.find(reference));
    return this.tenders.change(id, caller, async (change) => ({
      response: await subscribe(change, caller),
      tenderInformation: await informationOn(change.tx, change.tender, caller),
    }));
  }

  async getTenderIDs(_request: xv.GetTenderIDsRequest, { caller }: Bidder): Promise<xv.GetTenderIDsResponse> {
    const { database } = this.platform;
    const tenderInformation: xv.TenderInformation[] = [];
    for (const { tender_id: id } of await findSubscriptions(database, { bidder: caller, state: 'active' })) {
      const tender = await this.tenders.find(id);
      if (tender && isVisible(tender)) tenderInformation.push(await informationOn(database, tender, caller));
    }
    return { response: accepted(), tenderInformation };
  }

  async getMessages(request: xv.GetMessagesRequest, { caller }: Bidder): Promise<xv.GetMessagesResponse> {
    const rows =
      request.messageID === undefined
        ? await this.mailbox(caller, request.tenderID, request.lastKnownMessageID)
        : [await this.message(caller, request.messageID)];
    return { response: accepted(), message: rows.map((row, index) => ({ ...readMessage(row), number: index + 1 })) };
  }

  async getDocument({ attachmentID }: xv.GetDocumentRequest, { caller }: Bidder): Promise<xv.GetDocumentResponse> {
    const { platform } = this;
    const file = await grantedFile(platform.database, caller, attachmentID.toLowerCase());
    if (!file) throw new Refusal('DOCUMENT_NOT_FOUND', `No message to you refers to the document ${attachmentID}.`);
    const tender = await this.subscribed(caller, file.tender_id);
    const text = 'The document has been changed or removed. See the latest invitation.';
    return {
      response: isOutdated(tender, file) ? accepted({ code: 'DOCUMENT_OUTDATED', text }) : accepted(),
      attachmentMessage: {
        messageHeader: newHeader(platform, tender),
        document: {
          attachmentID: file.id,
          fileName: file.file_name,
          description: file.description ?? undefined,
          content: await contentOf(platform, file),
        },
      },
    };
  }

  async sendMessage(request: xv.SendMessageRequest, { caller, receivedAt }: Bidder): Promise<xv.SendMessageResponse> {
    const message = request.clientInquiryMessage;
    const tender = await this.subscribed(caller, message.messageHeader.tenderID);
    const files = referencedFiles(
      message,
      message.document.attachmentID.map((id) => [id, 'inquiry']),
    );
    checkUploadLimits(this.platform, files);
    await withUploads(this.platform, files, (uploads) =>
      this.change(caller, tender, (change) => receiveInquiry(change, message, { bidder: caller, receivedAt, uploads })),
    );
    return { response: accepted() };
  }

  async sendSynchronousMessage(
    request: xv.SendSynchronousMessageRequest,
    { caller, receivedAt }: Bidder,
  ): Promise<xv.SendSynchronousMessageResponse> {
    const { header, files, ...submission } = describeSubmission(request);
    const tender = await this.subscribed(caller, header.tenderID);
    checkUploadLimits(this.platform, files);
    const messageId = header.messageID.toLowerCase();
    const delivery = { ...submission, bidder: caller, receivedAt, messageId, contents: await inspect(files) };
    const receipt = await withUploads(this.platform, files, (uploads) =>
      this.change(caller, tender, (change) => submit(change, { ...delivery, uploads })),
    );
    return { ...receipt, response: responseOf(receipt) };
  }

  async getOSCITransferID(request: xv.GetOSCITransferIDRequest, call: Bidder): Promise<xv.GetOSCITransferIDResponse> {
    const message = request.osciTransferIDRequestMessage;
    const tender = await this.subscribed(call.caller, message.messageHeader.tenderID);
    return this.change(call.caller, tender, (change) => issueTransferId(change, message, call.caller, call.receivedAt));
  }

  private async mailbox(bidder: string, tenderId: string, since: string = NO_MESSAGE): Promise<MessageRow[]> {
    const { database } = this.platform;
    const { id } = await this.subscribed(bidder, tenderId);
    if (since === NO_MESSAGE) return messagesAfter(database, id, bidder, 0);
    const known = await findMessage(database, bidder, since);
    if (known?.tender_id !== id) throw new Refusal('MESSAGE_NOT_FOUND', `You have no message ${since} in this tender.`);
    return messagesAfter(database, id, bidder, known.position);
  }

  private async message(bidder: string, id: string): Promise<MessageRow> {
    const row = await findMessage(this.platform.database, bidder, id);
    if (!row) throw new Refusal('MESSAGE_NOT_FOUND', `You have no message ${id}.`);
    await this.subscribed(bidder, row.tender_id);
    return row;
  }

  private async subscribed(bidder: string, tenderId: string): Promise<Tender> {
    const tender = visible(await this.tenders.find(tenderId));
    await checkSubscribed(this.platform.database, tender, bidder);
    return tender;
  }

  /** The tender may have been archived while the attachments were being written. */
  private change<T>(bidder: string, { id }: Tender, work: (change: Change) => Promise<T>): Promise<T> {
    return this.tenders.change(id, bidder, (change) => {
      visible(change.tender);
      return work(change);
    });
  }
}

async function informationOn(from: Queryable, { id, title }: Tender, bidder: string): Promise<xv.TenderInformation> {
  return { tenderID: id, title, lastMessageID: (await latestMessage(from, id, bidder))?.id ?? NO_MESSAGE };
}

function isOutdated({ calls }: Tender, { id, role }: FileRow): boolean {
  return role === 'tender-document' && !calls.some(({ published }) => published.some(({ file }) => file?.id === id));
}
