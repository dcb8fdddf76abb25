import { nodeService } from '../../../generated/etrustex/Node.js';
import type { Envelope } from '../../../soap/envelope.js';
import { expandedName } from '../../../xml/tree.js';
import type { TransactionName } from '../directory/profiles.js';

export interface Operation {
  readonly transaction: TransactionName;
  /** The local name of the one element inside the request. */
  readonly document: string;
  /** Acknowledgements and interchange agreements are signed. */
  readonly signedReply?: true;
}

const OPERATIONS: Record<keyof typeof nodeService.operations, Operation> = {
  submitBundle: { transaction: 'bundle', document: 'DocumentBundle', signedReply: true },
  submitResponse: { transaction: 'response', document: 'ApplicationResponse', signedReply: true },
  submitAttachment: { transaction: 'attachment', document: 'AttachedDocument', signedReply: true },
  submitEvent: { transaction: 'event', document: 'EventNotification', signedReply: true },
  storeWrapper: { transaction: 'store-wrapper', document: 'DocumentWrapper', signedReply: true },
  retrieveWrapper: { transaction: 'retrieve-wrapper', document: 'DocumentWrapperRequest' },
  deleteWrapper: { transaction: 'delete-wrapper', document: 'DocumentWrapperRequest', signedReply: true },
  inbox: { transaction: 'inbox', document: 'InboxRequest' },
  inbox21: { transaction: 'inbox', document: 'InboxRequest' },
  query: { transaction: 'query', document: 'QueryRequest' },
  retrieve: { transaction: 'retrieve', document: 'RetrieveRequest' },
  status: { transaction: 'status', document: 'StatusRequest' },
  status22: { transaction: 'status', document: 'StatusRequest' },
  view: { transaction: 'view', document: 'ViewRequest' },
  agreements: { transaction: 'agreements', document: 'RetrieveInterchangeAgreementsRequest', signedReply: true },
  agreements21: { transaction: 'agreements', document: 'RetrieveInterchangeAgreementsRequest', signedReply: true },
  deleteDocument: { transaction: 'delete-document', document: 'DeleteDocument', signedReply: true },
  createParty: { transaction: 'create-party', document: 'CreateParty', signedReply: true },
  createAgreement: { transaction: 'create-agreement', document: 'CreateInterchangeAgreement', signedReply: true },
};

const BY_ELEMENT = new Map(
  Object.entries(nodeService.operations).flatMap(([method, { input }]) =>
    input.body.elements.map((element) => [expandedName(element), OPERATIONS[method as keyof typeof OPERATIONS]]),
  ),
);

export function operationOf({ payload: [element] }: Envelope): Operation | undefined {
  return element && BY_ELEMENT.get(expandedName(element));
}
