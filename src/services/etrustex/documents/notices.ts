import { randomUUID } from 'node:crypto';
import {
  submitApplicationResponseRequestElement,
  submitEventNotificationRequestElement,
  type EventType,
} from '../../../generated/etrustex/types.js';
import type { Transaction } from '../../../store/database.js';
import { dayOf } from '../calendar.js';
import { agreementsFor } from '../directory/agreements.js';
import { findParty, loadParties, SYSTEM_IDENTIFIER } from '../directory/parties.js';
import { HARD_RULE } from '../errors.js';
import { scheduleForwarding } from '../forwarding/destinations.js';
import type { Node } from '../settings.js';
import { NO_REMARKS, ublIdentified, ublReference } from '../ubl.js';
import { insertMessage, type Message, type MessageDraft } from './messages.js';

/** What follows the type code in a response code, such as the 4 of `BDL:4`. */
export type Outcome = 1 | 4 | 5 | 6;

function meaning(type: Message['type'], outcome: Outcome): string {
  if (outcome === 6)
    return type === 'BDL' ? 'Missing Attachment binary data' : 'Parent document is not in the expected state';
  return { 1: 'Document is available', 4: HARD_RULE, 5: 'Parent document ID does not exist' }[outcome];
}

/** Tells a document's sender, with an Application Response in the receiver's name, how processing ended. */
export async function respond(
  node: Node,
  tx: Transaction,
  about: Message,
  outcome: Outcome,
  detail?: string,
): Promise<void> {
  const { domain, agreement, profile, scope, issuer } = about;
  const [id, today, code] = [randomUUID(), dayOf(node), `${about.type}:${outcome}`];
  const description = [meaning(about.type, outcome), detail].flatMap((value) => (value ? { value } : []));
  const xml = submitApplicationResponseRequestElement.write({
    applicationResponse: {
      id: { value: id },
      issueDate: { value: today },
      documentResponse: {
        response: { referenceID: { value: about.document_id }, responseCode: { value: code }, description },
        documentReference: ublReference(about.document_id, about.type),
        lineResponse: [],
      },
    },
  });
  const route = { domain, agreement, profile, scope, issuer, sender: about.receiver, receiver: about.sender };
  await deliver(
    node,
    tx,
    { ...route, type: '301', document_id: id, issue_date: today, parent: about.id, response_code: code },
    xml,
  );
}

/** Sends an Event Notification to each party that asked for this kind and subscribes to the domain's system party. */
export async function publishEvent(node: Node, tx: Transaction, domain: string, event: EventType): Promise<void> {
  const system = await findParty(tx, domain, SYSTEM_IDENTIFIER);
  if (!system) throw new Error(`The business domain ${domain} has no system party`);
  const subscriptions = new Map(
    (await agreementsFor(tx, 'event', { sender: system.id }))
      .filter(({ starts_at }) => starts_at <= node.clock().getTime())
      .map((agreement) => [agreement.first === system.id ? agreement.second : agreement.first, agreement]),
  );
  const partyOf = await loadParties(tx, [...subscriptions.keys()]);
  for (const [receiver, { id: agreement, profile }] of subscriptions) {
    if (!partyOf(receiver).events.includes(event.deleteDocumentEvent ? 'DOC' : 'CFG')) continue;
    const [id, today] = [randomUUID(), dayOf(node)];
    const xml = submitEventNotificationRequestElement.write({
      eventNotification: {
        ...NO_REMARKS,
        id: { value: id },
        issueDate: { value: today },
        senderParty: ublIdentified(system),
        receiverParty: ublIdentified(partyOf(receiver)),
        event: [event],
      },
    });
    const route = { domain, agreement, profile, issuer: system.id, sender: system.id, receiver };
    await deliver(node, tx, { ...route, type: 'EVN', document_id: id, issue_date: today }, xml);
  }
}

async function deliver(node: Node, tx: Transaction, draft: Omit<MessageDraft, 'status'>, xml: string): Promise<void> {
  await scheduleForwarding(
    node,
    tx,
    await insertMessage(node, tx, { ...draft, status: 'RECEIVED', generated: true }, xml),
  );
}
