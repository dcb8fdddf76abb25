import { AdminError } from '../../../api/route.js';
import type { CodeResult, ResultNotice } from '../../../generated/xvergabe/index.js';
import { admit } from '../bidder/admission.js';
import { keepFiles, type Upload } from '../mailbox/files.js';
import { publishCall } from '../mailbox/invitations.js';
import { announce, notifyResult } from '../mailbox/notices.js';
import { type Call, type Lot, lotsOf, type Outcome, PROCEDURES, type Tender } from '../tender/model.js';
import { currentCalls, isDraft, outcomeOf, statusOf } from '../tender/status.js';
import { findSubscription, saveSubscription } from '../tender/subscriptions.js';
import type { Change } from '../tender/tenders.js';
import {
  adjustableCalls,
  checkEligible,
  checkRunning,
  conflict,
  startRound,
  undecidedLot,
  wrongStatus,
} from './rules.js';

interface Shortlist {
  readonly bidders: readonly string[];
  readonly offerDeadline?: Date;
  readonly rejectionText?: string;
}

interface Award {
  readonly bidder: string;
  readonly lots?: readonly number[];
  readonly text?: string;
  readonly rejectionText?: string;
}

export async function decideSubscription(change: Change, bidder: string, approved: boolean): Promise<void> {
  const { tx, tender } = change;
  const subscription = await findSubscription(tx, tender.id, bidder);
  if (!subscription) throw new AdminError('not-found', `'${bidder}' has not subscribed to the tender.`);
  if (subscription.state === 'active') throw conflict(`'${bidder}' is approved already.`);
  checkRunning(tender);
  if (approved && PROCEDURES[tender.procedureType].contest && currentCalls(tender)[0]?.stage === 'offer') {
    throw conflict('The bidders have been selected, so nobody else can join.');
  }
  await (approved ? admit(change, subscription) : saveSubscription(tx, { ...subscription, state: 'rejected' }));
  await change.audit(approved ? 'subscription.approve' : 'subscription.reject', { bidder });
}

/** Ends the participation contest. */
export async function selectBidders(
  change: Change,
  { bidders, offerDeadline, rejectionText }: Shortlist,
): Promise<void> {
  const { tender } = change;
  checkRunning(tender);
  const [contest] = currentCalls(tender);
  if (!contest || statusOf(tender) !== 'PARTICIPATION_EVALUATION_PHASE') throw wrongStatus(tender);
  for (const bidder of bidders) await checkEligible(change, contest, bidder);
  const calls = adjustableCalls(tender, {});
  for (const call of calls) startRound(change, call, bidders, offerDeadline);
  await announce(change);
  await notifyResult(change, without(contest.bidders, bidders), notice('REJECTED', [], rejectionText));
  for (const call of calls) await publishCall(change, call);
  await change.audit('bidders.select', { bidders });
}

export async function startNextRound(change: Change, shortlist: Partial<Shortlist> & { lot?: number }): Promise<void> {
  const { tender } = change;
  checkRunning(tender);
  if (!PROCEDURES[tender.procedureType].negotiated)
    throw conflict(`${tender.procedureType} has no negotiation rounds.`);
  const calls = adjustableCalls(tender, { lot: shortlist.lot });
  for (const call of calls) {
    checkEvaluating(call);
    const { bidders: before } = call;
    const [stranger] = without(shortlist.bidders ?? [], before);
    if (stranger !== undefined) throw conflict(`'${stranger}' is not among those invited.`);
    startRound(change, call, shortlist.bidders ?? before, shortlist.offerDeadline);
    const lots = undecidedLots(tender, call);
    await notifyResult(change, call.bidders, notice('NEXT_ROUND', lots));
    await notifyResult(change, without(before, call.bidders), notice('REJECTED', lots, shortlist.rejectionText));
  }
  await announce(change);
  for (const call of calls) await publishCall(change, call);
  await change.audit('round.start', { lot: shortlist.lot, bidders: shortlist.bidders });
}

export async function award(change: Change, decision: Award, uploads: readonly Upload[]): Promise<void> {
  const { tender } = change;
  const { bidder, text, rejectionText } = decision;
  const lots = chosenLots(tender, decision.lots);
  const documentReference = await keepFiles(change, uploads);
  for (const call of adjustableCalls(tender, {})) {
    const own = lots.filter(({ number }) => call.lots.includes(number));
    if (lots.length > 0 && own.length === 0) continue;
    checkEvaluating(call);
    await checkEligible(change, call, bidder);
    await notifyResult(change, [bidder], { ...notice('AWARDED', own, text), documentReference });
    await notifyResult(change, without(call.bidders, [bidder]), notice('REJECTED', own, rejectionText));
  }
  await conclude(change, lots, 'CLOSED');
  await change.audit('tender.award', { bidder, lots: lots.map(({ number }) => number) });
}

export async function cancel(change: Change, numbers?: readonly number[]): Promise<void> {
  await conclude(change, chosenLots(change.tender, numbers), 'CANCELLED');
  await change.audit('tender.cancel', { lots: numbers });
}

export async function archive({ tender, now, audit }: Change): Promise<void> {
  if (tender.archivedAt || !(tender.outcome || isDraft(tender))) throw wrongStatus(tender);
  tender.archivedAt = now.getTime();
  await audit('tender.archive');
}

/** The tender ends with its last lot. */
async function conclude(change: Change, lots: readonly Lot[], outcome: Outcome): Promise<void> {
  const { tender } = change;
  for (const lot of lots) lot.outcome = outcome;
  tender.outcome = tender.lots.length === 0 ? outcome : outcomeOf(tender.lots);
  await announce(change);
}

function chosenLots(tender: Tender, numbers: readonly number[] | undefined): Lot[] {
  checkRunning(tender);
  return numbers?.map((number) => undecidedLot(tender, number)) ?? tender.lots.filter(({ outcome }) => !outcome);
}

function undecidedLots(tender: Tender, call: Call): Lot[] {
  return lotsOf(tender, call).filter(({ outcome }) => !outcome);
}

function checkEvaluating({ state, lots }: Call): void {
  const which = lots.length > 0 ? ` of lot ${lots.join(', ')}` : '';
  if (state !== 'expired') throw conflict(`The offer deadline${which} has not passed.`);
}

function notice(result: CodeResult, lots: readonly Lot[], text?: string): ResultNotice {
  return { result, lotID: [...new Set(lots.map(({ id }) => id))], text, documentReference: [] };
}

function without(all: readonly string[], some: readonly string[]): string[] {
  return all.filter((bidder) => !some.includes(bidder));
}
