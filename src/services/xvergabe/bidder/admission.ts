import type { ResponseDocument } from '../../../generated/xvergabe/index.js';
import type { Queryable } from '../../../store/database.js';
import { resendCirculars } from '../mailbox/inquiries.js';
import { invite } from '../mailbox/invitations.js';
import { announce } from '../mailbox/notices.js';
import { accepted, Refusal } from '../responses.js';
import type { Tender } from '../tender/model.js';
import { checkSubscribing, currentCalls, isVisible } from '../tender/status.js';
import { findSubscription, saveSubscription, type Subscription } from '../tender/subscriptions.js';
import type { Change } from '../tender/tenders.js';

const AWAITS_APPROVAL = 'The contracting authority has yet to approve your subscription.';

export async function subscribe(change: Change, bidder: string): Promise<ResponseDocument> {
  const { tx, tender, now } = change;
  checkSubscribing(visible(tender));
  const earlier = await findSubscription(tx, tender.id, bidder);
  if (earlier?.state === 'rejected') throw rejection();
  if (earlier?.state === 'active') return accepted({ code: 'ALREADY_SUBSCRIBED', text: 'You are subscribed already.' });
  if (!earlier) {
    const subscription: Subscription = { tender_id: tender.id, bidder, state: 'pending', created_at: now.getTime() };
    await (tender.approvalRequired ? saveSubscription(tx, subscription) : admit(change, subscription));
    await change.audit('subscription.create', { pending: tender.approvalRequired });
  }
  return tender.approvalRequired ? accepted({ code: 'PENDING_OK', text: AWAITS_APPROVAL }) : accepted();
}

/** Fills a new subscriber's mailbox. The invitation comes last, because `subscribe` names it as the latest message. */
export async function admit(change: Change, subscription: Subscription): Promise<void> {
  const { bidder } = subscription;
  await saveSubscription(change.tx, { ...subscription, state: 'active' });
  await announce(change, [bidder]);
  await resendCirculars(change, bidder);
  for (const call of currentCalls(change.tender)) {
    call.bidders.push(bidder);
    await invite(change, call, [bidder]);
  }
}

/** A draft and an archived tender look like one that never existed. */
export function visible(tender: Tender | undefined): Tender {
  if (tender && isVisible(tender)) return tender;
  throw new Refusal('TENDER_NOT_FOUND', 'There is no such tender, or it has been archived.');
}

export async function checkSubscribed(from: Queryable, tender: Tender, bidder: string): Promise<void> {
  const state = (await findSubscription(from, visible(tender).id, bidder))?.state;
  if (state === 'rejected') throw rejection();
  if (state === 'active') return;
  throw new Refusal('NOT_SUBSCRIBED', state ? AWAITS_APPROVAL : 'You are not subscribed to this tender.');
}

function rejection(): Refusal {
  return new Refusal('SUBSCRIPTION_REJECTED', 'The contracting authority has rejected your subscription.');
}
