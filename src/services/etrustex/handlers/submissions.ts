import type { Binary } from '../../../binding/binary.js';
import type { NodeService } from '../../../generated/etrustex/Node.js';
import { documentBundleElement, type AcknowledgmentType } from '../../../generated/etrustex/types.js';
import { findIncludes } from '../../../soap/attachments/xop.js';
import type { Context } from '../../../soap/context.js';
import type { SoapRequest } from '../../../soap/message.js';
import type { Transaction } from '../../../store/database.js';
import { quoted } from '../../../xml/errors.js';
import { attributeOf, childElements, childNamed, findElements, isNamed, textOf } from '../../../xml/tree.js';
import { standaloneXml } from '../../../xml/write.js';
import type { Access } from '../access/authorize.js';
import { businessHeader, SBDH } from '../access/gate.js';
import { readDate } from '../calendar.js';
import { findMessage, insertMessage, subjectOf } from '../documents/messages.js';
import { processMessage } from '../documents/process.js';
import { checkedFile, checkXmlSize, storeFile } from '../documents/sla.js';
import { CBC, checkedId, type DocumentType } from '../documents/types.js';
import { hardRule, Refusal } from '../errors.js';
import type { Node } from '../settings.js';
import { selfContained } from '../soap/attachments.js';
import { acknowledge } from '../ubl.js';

type Handlers = Pick<NodeService<Access>, 'submitBundle' | 'submitResponse' | 'submitAttachment' | 'submitEvent'>;

/** The synchronous part of the asynchronous services. The schema and the business rules come after the reply. */
export function submissionHandlers(node: Node): Handlers {
  return {
    submitBundle: async (_, context) => ({ ack: await submit(node, 'BDL', context) }),
    submitResponse: async (_, context) => ({ ack: await submit(node, '301', context) }),
    submitAttachment: async (_, context) => ({ ack: await submit(node, '916', context) }),
    submitEvent: async (_, context) => ({ ack: await submit(node, 'EVN', context) }),
  };
}

async function submit(
  node: Node,
  type: DocumentType,
  { caller: access, request }: Context<Access>,
): Promise<AcknowledgmentType> {
  const { domain, sender, issuer, routes, username } = access;
  const operation = await selfContained(request);
  const [document] = childElements(operation);
  const namespaces = [operation.namespace, type === 'BDL' && documentBundleElement.namespace];
  if (!document || !namespaces.includes(document.namespace)) {
    throw new Refusal('message.undefined', `The document must be in the namespace ${operation.namespace}.`);
  }
  const field = (name: string): string | undefined => {
    const element = childNamed(document, CBC, name);
    return element && textOf(element);
  };
  const xml = standaloneXml(operation);
  checkXmlSize(domain, xml);
  const document_id = checkedId(field('ID'));
  const issue_date = checkedIssueDate(node, field('IssueDate'));
  const notify = type === 'BDL' && wantsNotification(request);

  const store = async (tx: Transaction, file: string | null): Promise<void> => {
    for (const { receiver, agreement } of routes) {
      const key = { type, document_id, sender: sender.id, receiver: receiver.id };
      if (await findMessage(tx, key)) {
        throw new Refusal('error.duplicate', `The ID ${quoted(document_id)} has already been sent to this receiver.`);
      }
      const origin = { domain: domain.name, issuer: issuer.id, agreement: agreement.id, profile: agreement.profile };
      const { id } = await insertMessage(
        node,
        tx,
        { ...key, ...origin, status: 'SUBMITTED', issue_date, notify, file },
        xml,
      );
      const details = { id, sender: sender.id, receiver: receiver.id };
      await node.audit.record(tx, { actor: username, action: 'message.submit', subject: subjectOf(key), details });
      // In the order of arrival, or a child that follows its parent at once could overtake it.
      await node.jobs.enqueue(
        tx,
        processMessage,
        { id },
        { orderingKey: `etrustex.route.${sender.id}.${receiver.id}` },
      );
    }
  };
  if (type === '916')
    await storeFile(node, domain, checkedFile(domain, 'maxAttachmentBytes', attachedFile(request)), store);
  else await node.database.transaction((tx) => store(tx, null));
  return acknowledge(node, access, document_id, type);
}

/** A date that cannot be read is left to the schema check. */
function checkedIssueDate(node: Node, text: string = ''): string | null {
  const year = /^\s*(-?\d{4,})-\d\d-\d\d/.exec(text)?.[1];
  if (Number(year) < 1900 || Number(year) > 2100) throw hardRule('The IssueDate must be between 1900 and 2100.');
  const date = readDate(node, text);
  if (date && date.start > node.clock()) throw hardRule('The IssueDate must not be in the future.');
  return date?.day ?? null;
}

function wantsNotification({ envelope }: SoapRequest): boolean {
  const scope = childNamed(businessHeader(envelope), SBDH, 'BusinessScope');
  const types = scope ? findElements(scope, (element) => isNamed(element, SBDH, 'Type')) : [];
  return types.some((type) => textOf(type).trim() === 'CREATE_STATUS_AVAILABLE');
}

/** Clients give the part any content id, so it is whichever one the XML does not include. */
function attachedFile({ attachments, envelope }: SoapRequest): Binary | undefined {
  const includes = attachments.xop ? findIncludes(envelope.body) : [];
  const included = new Set(includes.map((include) => attachments.resolve(attributeOf(include, 'href') ?? '')));
  const [part, second] = attachments.parts.filter(({ binary }) => !included.has(binary));
  if (second) throw new Refusal('error.binary', 'An attached document must have exactly one binary part.');
  return part?.binary;
}
