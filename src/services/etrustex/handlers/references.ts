import type {
  DocumentReferenceResponseParentDocsType,
  DocumentReferenceResponseType,
  IdentifierType,
} from '../../../generated/etrustex/types.js';
import type { Queryable } from '../../../store/database.js';
import type { Access } from '../access/authorize.js';
import { describeIdentifier, findParty, loadParties, type Identifier, type Party } from '../directory/parties.js';
import { MESSAGES, type Message } from '../documents/messages.js';
import { visibleTo } from '../documents/search.js';
import { STATUS_CODES, trimId } from '../documents/types.js';
import { hardRule, required } from '../errors.js';
import { readIdentifier, ublIdentified, ublReference } from '../ubl.js';

/** How Retrieve, Status, View and Delete Document name a document. */
interface DocumentRequest {
  readonly senderParty?: { readonly endpointID?: IdentifierType };
  readonly receiverParty?: { readonly endpointID?: IdentifierType };
  readonly documentReferenceRequest: { readonly id: { value: string }; readonly documentTypeCode?: { value: string } };
}

export interface Located {
  readonly id: string;
  readonly type: string;
  readonly sender: Identifier;
  readonly receiver: Identifier;
  readonly message: Message | undefined;
}

/** Applies the hard rules that these requests share, and finds the document if the caller may know of it. */
export async function locate(
  from: Queryable,
  access: Access,
  { senderParty, receiverParty, documentReferenceRequest: reference }: DocumentRequest,
  refuseUnknownParty: (message: string) => Error = hardRule,
): Promise<Located> {
  const [sender, receiver] = [senderParty, receiverParty].map((party) => readIdentifier(party?.endpointID));
  if (!sender) throw hardRule('The Sender Party Endpoint ID must be present and not empty.');
  if (!receiver) throw hardRule('The Receiver Party Endpoint ID must be present and not empty.');
  const type = required(reference.documentTypeCode?.value, 'The document type code');
  const id = trimId(reference.id.value);
  required(id, 'The document ID');

  const [sentBy, sentTo] = [
    await findParty(from, access.domain.name, sender),
    await findParty(from, access.domain.name, receiver),
  ];
  if (![sentBy?.id, sentTo?.id].includes(access.sender.id)) {
    throw hardRule('The sender in the business header must be the sender or the receiver of the document.');
  }
  if (!sentBy || !sentTo)
    throw refuseUnknownParty(`The party ${describeIdentifier(sentBy ? receiver : sender)} is unknown.`);
  const select = visibleTo(from, access)
    .where({ sender: sentBy.id, receiver: sentTo.id, document_id: id })
    .where('type', type);
  return { id, type, sender, receiver, message: await select.first() };
}

/** Loads the parties of some messages, and returns a function that describes any of them. */
export async function describer(
  from: Queryable,
  messages: readonly Message[],
): Promise<(message: Message) => DocumentReferenceResponseType> {
  const partyOf: (id: number) => Party = await loadParties(
    from,
    messages.flatMap(({ sender, receiver }) => [sender, receiver]),
  );
  return ({ document_id, type, issue_date, status, response_code, sender, receiver }) => ({
    response:
      response_code === null
        ? undefined
        : { referenceID: { value: document_id }, responseCode: { value: response_code }, description: [] },
    status: { statusReasonCode: { value: STATUS_CODES[status] } },
    documentReference: ublReference(document_id, type, issue_date),
    senderParty: ublIdentified(partyOf(sender)),
    receiverParty: [ublIdentified(partyOf(receiver))],
  });
}

export async function withParents(
  from: Queryable,
  messages: readonly Message[],
): Promise<DocumentReferenceResponseParentDocsType[]> {
  const parents = await from.sql<Message>(MESSAGES).whereIn(
    'id',
    messages.flatMap(({ parent }) => parent ?? []),
  );
  const describe = await describer(from, [...messages, ...parents]);
  return messages.map((message) => ({
    documentReferenceResponse: describe(message),
    parentDocument: parents.filter(({ id }) => id === message.parent).map(describe),
  }));
}
