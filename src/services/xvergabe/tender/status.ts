import type { CodeTenderStatus } from '../../../generated/xvergabe/index.js';
import { Refusal } from '../responses.js';
import { type Call, callsOf, type Lot, lotsOf, type Outcome, PROCEDURES, type Tender } from './model.js';

export type SubmissionKind = 'offer' | 'participation' | 'offerWithdrawal' | 'participationWithdrawal';

const PARTICIPATIONS: readonly SubmissionKind[] = ['participation', 'participationWithdrawal'];
const OFFERS: readonly SubmissionKind[] = ['offer', 'offerWithdrawal'];

// Inquiries and the operations that only read are allowed in every status.
const SUBMISSIONS: Readonly<Record<CodeTenderStatus, readonly SubmissionKind[]>> = {
  PARTICIPATION_PHASE: PARTICIPATIONS,
  PARTICIPATION_EVALUATION_PHASE: PARTICIPATIONS,
  BIDDING_PHASE: OFFERS,
  TENDER_EVALUATION_PHASE: OFFERS,
  CLOSED: [],
  CANCELLED: [],
};

export function isDraft({ calls }: Tender): boolean {
  return calls.every(({ state }) => state === 'waiting');
}

/** Whether bidders can see it. */
export function isVisible(tender: Tender): boolean {
  return !tender.archivedAt && !isDraft(tender);
}

/** The calls of the stage that the tender is in, without those whose lots are all decided. */
export function currentCalls(tender: Tender): Call[] {
  const offers = callsOf(tender, 'offer').filter(({ state }) => state !== 'waiting');
  const calls = offers.length > 0 ? offers : callsOf(tender, 'participation');
  return calls.filter((call) => !tender.outcome && !outcomeOf(lotsOf(tender, call)));
}

/** `undefined` while any of the lots is undecided. */
export function outcomeOf(lots: readonly Lot[]): Outcome | undefined {
  if (lots.length === 0 || lots.some(({ outcome }) => !outcome)) return undefined;
  return lots.some(({ outcome }) => outcome === 'CLOSED') ? 'CLOSED' : 'CANCELLED';
}

/** Where lots differ, the status of the one that is furthest behind. */
export function statusOf(tender: Tender): CodeTenderStatus {
  return tender.outcome ?? phaseOf(currentCalls(tender));
}

export function statusOfCall(tender: Tender, call: Call): CodeTenderStatus {
  const outcome = outcomeOf(lotsOf(tender, call)) ?? tender.outcome;
  return outcome ?? (currentCalls(tender).includes(call) ? phaseOf([call]) : statusOf(tender));
}

function phaseOf(calls: readonly Call[]): CodeTenderStatus {
  const open = calls.some(({ state }) => state === 'open');
  if (calls[0]?.stage === 'participation') return open ? 'PARTICIPATION_PHASE' : 'PARTICIPATION_EVALUATION_PHASE';
  return open ? 'BIDDING_PHASE' : 'TENDER_EVALUATION_PHASE';
}

export function checkSubscribing(tender: Tender): void {
  const status = statusOf(tender);
  if (status === (PROCEDURES[tender.procedureType].contest ? 'PARTICIPATION_PHASE' : 'BIDDING_PHASE')) return;
  throw new Refusal('OPERATION_NOT_ALLOWED', `The tender takes no more subscriptions in the status ${status}.`);
}

export function checkSubmitting(status: CodeTenderStatus, kind: SubmissionKind): void {
  const allowed = SUBMISSIONS[status];
  if (allowed.length === 0) throw new Refusal('OPERATION_NOT_ALLOWED', `The status ${status} allows only inquiries.`);
  if (!allowed.includes(kind))
    throw new Refusal('MESSAGE_NOT_ALLOWED', `The status ${status} allows no ${kind}Message.`);
}
