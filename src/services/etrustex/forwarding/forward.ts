import { processingWarningElement } from '../../../generated/etrustex/types.js';
import { asError } from '../../../soap/errors.js';
import { outgoingMessage, withAttachments, type OutgoingMessage } from '../../../soap/outgoing.js';
import type { Transaction } from '../../../store/database.js';
import type { JobHandler } from '../../../store/jobs/job.js';
import { Markup, xml } from '../../../xml/write.js';
import { SBDH } from '../access/gate.js';
import { loadParties } from '../directory/parties.js';
import { contentOf, findMessage, subjectOf, warningsOf, type Message } from '../documents/messages.js';
import type { Node } from '../settings.js';
import { DESTINATIONS, forwardMessage, type Destination } from './destinations.js';
import { webServiceSender } from './web-service.js';

/** Store-and-forward. Whatever happens here, the document also stays in the receiver's inbox. */
export function forwarding(node: Node): JobHandler {
  const { database, secrets, audit } = node;
  const callWebService = webServiceSender(node);
  return forwardMessage.handle(async (ids, { signal, lastAttempt, complete }) => {
    const message = await findMessage(database, { id: ids.message });
    const destination = await database.sql<Destination>(DESTINATIONS).where({ id: ids.destination }).first();
    const request = message && (await submission(node, message));
    if (!message || !destination || !request) return;

    const record = (action: string, reason?: string) => (tx: Transaction) =>
      audit.record(tx, { actor: 'system', action, subject: subjectOf(message), details: { ...ids, reason } });
    try {
      const url = new URL(secrets.open(destination.sealed_url));
      if (destination.queue === null) await callWebService(url, request, signal);
      else await (await import('./amqp.js')).publish(node, { url, queue: destination.queue }, message, request, signal);
    } catch (error) {
      if (!lastAttempt || signal.aborted) throw error;
      // Giving up lets the destination's later documents go.
      node.log.error({ ...ids, reason: asError(error).message }, 'Forwarding was given up');
      return complete(record('message.forward-failed', asError(error).message));
    }
    return complete(record('message.forward'));
  });
}

/** The request that would submit the message to a node: a receiver implements the same interface. */
async function submission(node: Node, message: Message): Promise<OutgoingMessage | undefined> {
  const content = await contentOf(node, message);
  if (!content) return undefined;
  const partyOf = await loadParties(node.database, [message.sender, message.receiver]);
  const identify = (party: number): Markup => {
    const [first] = partyOf(party).identifiers;
    return xml`<sbdh:Identifier schemeID="${first?.scheme}">${first?.value}</sbdh:Identifier>`;
  };
  const warnings = processingWarningElement.write({ failedAssert: warningsOf(message).map((value) => ({ value })) });
  const header = xml`<s:Header xmlns:s="${content.operation.namespace}"><ec:BusinessHeader xmlns:ec="${processingWarningElement.namespace}" xmlns:sbdh="${SBDH}">${[
    xml`<sbdh:Sender>${identify(message.sender)}</sbdh:Sender>`,
    xml`<sbdh:Receiver>${identify(message.receiver)}</sbdh:Receiver>`,
    xml`<ec:ValidationResult>${new Markup(warnings)}</ec:ValidationResult>`,
  ]}</ec:BusinessHeader></s:Header>`;
  const files = message.file === null ? [] : [(await node.blobs.get(message.file)).binary];
  return withAttachments(outgoingMessage('1.1', content.operation.document.text, header.text), files);
}
