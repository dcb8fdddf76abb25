import { randomUUID } from 'node:crypto';
import { Binary } from '../../../binding/binary.js';
import type { NodeService } from '../../../generated/etrustex/Node.js';
import {
  processingWarningElement,
  receivedDateElement,
  type UBLExtensionsType,
} from '../../../generated/etrustex/types.js';
import { quoted } from '../../../xml/errors.js';
import { parseXml } from '../../../xml/parse.js';
import { Markup, xml } from '../../../xml/write.js';
import type { Access } from '../access/authorize.js';
import { contentOf, MESSAGES, subjectOf, warningsOf, type Message } from '../documents/messages.js';
import { publishEvent } from '../documents/notices.js';
import { removeWithDescendants } from '../documents/removal.js';
import { hardRule, Refusal, unauthorized } from '../errors.js';
import type { Node } from '../settings.js';
import { acknowledge, NO_REMARKS, ublIdentifier, ublReference } from '../ubl.js';
import { humanReadable } from '../view/human-readable.js';
import { locate } from './references.js';

const EXTENSIONS = 'urn:oasis:names:specification:ubl:schema:xsd:CommonExtensionComponents-2';

export function documentHandlers(node: Node): Pick<NodeService<Access>, 'retrieve' | 'view' | 'deleteDocument'> {
  const { database, audit } = node;
  return {
    async retrieve({ retrieveRequest }, { caller: access, replyAttachments, request }) {
      const { message } = await locate(database, access, retrieveRequest);
      const content = message && (await contentOf(node, message));
      if (!message || !content) return { retrieveResponse: { ...NO_REMARKS, documentContent: {} } };
      if (message.file !== null) replyAttachments.push((await node.blobs.get(message.file)).binary);
      if (retrieveRequest.retrieveIndicator.value && message.receiver === access.sender.id && !message.retrieved) {
        await database.transaction(async (tx) => {
          const { id } = message;
          await tx.sql<Message>(MESSAGES).where({ id }).update({ retrieved: true });
          await audit.record(tx, {
            actor: access.username,
            action: 'message.retrieve',
            subject: subjectOf(message),
            details: { id },
          });
        });
      }
      // The requests of 2.0 and 2.1 are the same, so only the path shows that a client knows this element.
      const receivedDate = request.http.path.includes('RetrieveRequest-2.1')
        ? { value: message.received_on }
        : undefined;
      return {
        retrieveResponse: {
          ...NO_REMARKS,
          ublExtensions: reception(message),
          receivedDate,
          documentContent: { any: content.document },
        },
      };
    },

    async view({ viewRequest }, { caller: access }) {
      const { message } = await locate(database, access, viewRequest, unauthorized);
      const view = message && (await humanReadable(node, message, access.domain.viewFormat));
      // The specification does call UTF-8 the MIME type of an empty view.
      const embeddedDocumentBinaryObject = { value: view ?? Binary.from(''), mimeCode: view?.contentType ?? 'UTF-8' };
      return { viewResponse: { ...NO_REMARKS, embeddedDocumentBinaryObject } };
    },

    deleteDocument: ({ deleteDocument: given }, { caller: access }) =>
      database.transaction(async (tx) => {
        const { message, id, type, sender, receiver } = await locate(tx, access, {
          senderParty: given.documentSenderParty,
          receiverParty: given.documentReceiverParty,
          documentReferenceRequest: given.documentReference,
        });
        if (!message) throw new Refusal('error.notexisting', `The document ${quoted(id)} does not exist.`);
        if (!access.sender.mayDelete.includes(message.profile)) {
          throw hardRule(`The sender is not allowed to delete documents of the profile ${message.profile}.`);
        }
        await removeWithDescendants(node, tx, message);
        const details = { id: message.id };
        await audit.record(tx, {
          actor: access.username,
          action: 'message.delete',
          subject: subjectOf(message),
          details,
        });
        const deleteDocument = {
          ...NO_REMARKS,
          id: { value: randomUUID() },
          documentSenderParty: { endpointID: ublIdentifier(sender) },
          documentReceiverParty: { endpointID: ublIdentifier(receiver) },
          documentReference: ublReference(id, type),
        };
        await publishEvent(node, tx, message.domain, { deleteDocumentEvent: { deleteDocument } });
        return { acknowledgment: acknowledge(node, access, given.id?.value ?? id, type) };
      }),
  };
}

/** The day of reception, and the soft rules that the document breaks. */
function reception(message: Message): UBLExtensionsType {
  const failedAssert = warningsOf(message).map((value) => ({ value }));
  const contents = [receivedDateElement.write({ value: message.received_on })];
  if (failedAssert.length > 0) contents.push(processingWarningElement.write({ failedAssert }));
  const extension = (content: string): Markup =>
    xml`<ext:UBLExtension xmlns:ext="${EXTENSIONS}"><ext:ExtensionContent>${new Markup(content)}</ext:ExtensionContent></ext:UBLExtension>`;
  return { any: contents.map((content) => parseXml(extension(content).text).root) };
}
