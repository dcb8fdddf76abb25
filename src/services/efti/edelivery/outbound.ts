import type { Transaction } from '../../../store/database.js';
import type { Answer, Origin } from '../requests/question.js';
import type { GateRequest } from '../requests/request-store.js';
import { GATE_ACTION, type Mailbox } from './mailbox.js';
import type { Letter } from './messages.js';
import { type Exchange, writeRequest, writeResponse } from './payloads.js';

/** Sends eFTI requests and responses from a mailbox. */
export class Outbound {
  constructor(private readonly mailbox: Mailbox) {}

  ask(tx: Transaction, partner: string, { id, question, deadline }: GateRequest): Promise<void> {
    const header = { action: GATE_ACTION, conversationId: id, expiresAt: deadline };
    return this.mailbox.send(tx, partner, header, writeRequest(id, question));
  }

  reply(tx: Transaction, origin: Origin, exchange: Exchange, answer: Answer): Promise<void> {
    const { partner, requestId, messageId: refTo, conversationId } = origin;
    const action = origin.action === 'GetTransportDocumentRequest' ? 'GetTransportDocumentResponse' : GATE_ACTION;
    return this.mailbox.send(
      tx,
      partner,
      { action, conversationId, refTo },
      writeResponse(exchange, requestId, answer),
    );
  }
}

export function originOf(
  { partner, messageId, conversationId, action }: Letter,
  requestId: string | undefined,
): Origin {
  return { partner, requestId, messageId, conversationId, action };
}
