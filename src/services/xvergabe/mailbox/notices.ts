import type { Progress, ResultNotice, TenderMetaInformation } from '../../../generated/xvergabe/index.js';
import { type Call, callsOf, lotsOf, type Outcome, PROCEDURES, type Tender } from '../tender/model.js';
import { statusOfCall } from '../tender/status.js';
import { subscribersOf } from '../tender/subscriptions.js';
import type { Change } from '../tender/tenders.js';
import { deliver } from './messages.js';

/** Issues the current TMI, to all subscribers unless told otherwise. */
export async function announce(change: Change, bidders?: readonly string[]): Promise<void> {
  const document = metaInformation(change);
  for (const bidder of bidders ?? (await subscribersOf(change.tx, change.tender.id))) {
    await deliver(change, bidder, {
      message: (messageHeader) => ({ tenderMetaInformationMessage: { messageHeader, document } }),
    });
  }
}

export async function notifyResult(change: Change, bidders: readonly string[], document: ResultNotice): Promise<void> {
  for (const bidder of bidders) {
    await deliver(change, bidder, {
      message: (messageHeader) => ({ resultNoticeMessage: { messageHeader, document } }),
      files: document.documentReference,
    });
  }
}

function metaInformation({ tender, platform: { settings } }: Change): TenderMetaInformation {
  const calls = callsOf(tender, 'offer');
  const lots = calls
    .flatMap((call) =>
      lotsOf(tender, call).map(({ id, name, number, outcome }) => ({
        lotID: id,
        name,
        number,
        progress: progressOf(tender, call, outcome),
      })),
    )
    .sort((one, other) => one.number - other.number);
  const differ = new Set(lots.map(({ progress }) => JSON.stringify(progress))).size > 1;
  const { title, description, contractType, contractingAuthority, fileNumber, procedureType } = tender;
  return {
    tenderID: tender.id,
    ...{ title, description, contractType, contractingAuthority, fileNumber, procedureType },
    noticeURL: tender.noticeUrl,
    lot: differ ? lots : lots.map((lot) => ({ ...lot, progress: undefined })),
    progress: differ ? undefined : calls[0] && progressOf(tender, calls[0]),
    uploadLimits: { perAttachment: BigInt(settings.maxAttachmentBytes), perMessage: BigInt(settings.maxMessageBytes) },
  };
}

function progressOf(tender: Tender, call: Call, outcome?: Outcome): Progress {
  return {
    status: outcome ?? statusOfCall(tender, call),
    participationDeadline: isoTime(callsOf(tender, 'participation')[0]?.deadline),
    offerDeadline: isoTime(call.deadline),
    negotiationRound: PROCEDURES[tender.procedureType].negotiated && call.round > 0 ? call.round : undefined,
  };
}

function isoTime(time: number | undefined): string | undefined {
  return time === undefined ? undefined : new Date(time).toISOString();
}
