import { AdminError } from '../../../api/route.js';
import { findSubmissions } from '../submission/repository.js';
import { type Call, callsOf, type Lot, lotsOf, type Stage, type Tender } from '../tender/model.js';
import { currentCalls, isDraft, outcomeOf, statusOf } from '../tender/status.js';
import type { Change } from '../tender/tenders.js';

/** Which invitations something is meant for: every ITT, unless it says otherwise. */
export interface Scope {
  readonly stage?: Stage;
  readonly lot?: number;
}

export function conflict(message: string): AdminError {
  return new AdminError('conflict', message);
}

export function authorityStatus(tender: Tender): string {
  return tender.archivedAt ? 'ARCHIVED' : isDraft(tender) ? 'DRAFT' : statusOf(tender);
}

export function wrongStatus(tender: Tender): AdminError {
  return conflict(`This is not possible in the status ${authorityStatus(tender)}.`);
}

export function checkRunning(tender: Tender): void {
  if (tender.outcome || tender.archivedAt || isDraft(tender)) throw wrongStatus(tender);
}

export function undecidedLot({ lots }: Tender, number: number): Lot {
  const lot = lots.find((one) => one.number === number);
  if (!lot) throw new AdminError('not-found', `The tender has no lot ${number}.`);
  if (lot.outcome) throw conflict(`Lot ${number} is ${lot.outcome} already.`);
  return lot;
}

/** The calls in a scope whose documents and deadline still matter. There is at least one. */
export function adjustableCalls(tender: Tender, { stage = 'offer', lot }: Scope): Call[] {
  if (tender.outcome || tender.archivedAt) throw wrongStatus(tender);
  if (stage === 'participation') {
    if (lot !== undefined) throw new AdminError('invalid', 'lot: The participation contest covers all lots');
    const contest = currentCalls(tender).filter((call) => call.stage === stage && call.state !== 'expired');
    if (contest.length === 0) throw conflict('The tender has no participation contest, or it is over.');
    return contest;
  }
  const calls = callsOf(tender, 'offer').filter((call) => !outcomeOf(lotsOf(tender, call)));
  return lot === undefined ? calls : calls.filter(({ lots }) => lots.includes(undecidedLot(tender, lot).number));
}

/** Opens a call. Its invitations are still to be published. */
export function startRound({ now }: Change, call: Call, bidders: readonly string[], deadline?: Date): void {
  const what = `The ${call.stage === 'offer' ? 'ITT' : 'ITP'}${call.lots.length > 0 ? ` of lot ${call.lots.join(', ')}` : ''}`;
  call.deadline = deadline?.getTime() ?? call.deadline;
  if ((call.deadline ?? 0) <= now.getTime()) throw conflict(`${what} needs a deadline in the future.`);
  if (call.documents.length === 0) throw conflict(`${what} needs at least one document.`);
  call.state = 'open';
  call.round++;
  call.bidders = [...new Set(bidders)];
}

/** A bidder can be chosen only with something on the table, unless that may have come by post. */
export async function checkEligible({ tx, tender }: Change, call: Call, bidder: string): Promise<void> {
  if (!call.bidders.includes(bidder)) throw conflict(`'${bidder}' is not among those invited.`);
  if (tender.terms.channels.includes('POSTAL')) return;
  const filter = { tender_id: tender.id, call_id: call.id, round: call.round, kind: call.stage, bidder };
  if ((await findSubmissions(tx, filter)).some(({ state }) => state !== 'withdrawn')) return;
  throw conflict(`'${bidder}' has no standing ${call.stage} in this round.`);
}
