import type { NodeService } from '../../../generated/etrustex/Node.js';
import type { CacPartyType, PeriodType, StatusResponseType } from '../../../generated/etrustex/types.js';
import type { Access } from '../access/authorize.js';
import { addYears, dayOf, readDate } from '../calendar.js';
import { findParty, identifier, parseIdentifier } from '../directory/parties.js';
import { inboxOf, MAX_RESULTS, newestFirst, search, visibleTo } from '../documents/search.js';
import { isDocumentType } from '../documents/types.js';
import { hardRule } from '../errors.js';
import type { Node } from '../settings.js';
import { NO_REMARKS, ublEndpoint, ublReference } from '../ubl.js';
import { describer, locate, withParents, type Located } from './references.js';

type Handlers = Pick<NodeService<Access>, 'inbox' | 'inbox21' | 'query' | 'status' | 'status22'>;

export function listingHandlers(node: Node): Handlers {
  const { database } = node;

  const inbox: Handlers['inbox'] = async (_, { caller: access }) => {
    const messages = await inboxOf(database, access, addYears(dayOf(node), -1));
    return {
      inboxResponse: { ...NO_REMARKS, documentReferenceResponseParentDocs: await withParents(database, messages) },
    };
  };

  const status: Handlers['status'] = async ({ statusRequest }, { caller: access }) => {
    const located = await locate(database, access, statusRequest);
    const { message } = located;
    if (!message) return { statusResponse: unknownDocument(located) };
    const children = await newestFirst(visibleTo(database, access).where({ parent: message.id }));
    const describe = await describer(database, [message, ...children]);
    const found = { documentReferenceResponse: describe(message), relatedDocument: children.map(describe) };
    return { statusResponse: { ...NO_REMARKS, documentReferenceResponseRelatedDocs: [found] } };
  };

  const query: Handlers['query'] = async (
    { queryRequest: { requestDocumentParameter: given } },
    { caller: access },
  ) => {
    const types = (given?.documentTypeCode ?? []).map(({ value }) => value.trim()).filter(Boolean);
    const messages = await search(database, access, {
      ...daysOf(node, given?.period),
      withRetrieved: given?.retrievedDocumentsIndicator.some(({ value }) => value) ?? false,
      types: types.length > 0 ? [...new Set(types)].filter(isDocumentType) : undefined,
      senders: await partyIds(node, access, given?.senderParty),
      receivers: await partyIds(node, access, given?.receiverParty),
    });
    return {
      queryResponse: { ...NO_REMARKS, documentReferenceResponseParentDocs: await withParents(database, messages) },
    };
  };

  return { inbox, inbox21: inbox, query, status, status22: status };
}

function unknownDocument({ id, type, sender, receiver }: Located): StatusResponseType {
  const documentReferenceResponse = {
    status: { statusReasonCode: { value: '0' } },
    documentReference: ublReference(id, type),
    senderParty: ublEndpoint(sender),
    receiverParty: [ublEndpoint(receiver)],
  };
  return {
    ...NO_REMARKS,
    note: [{ value: 'No matches were found' }],
    documentReferenceResponseRelatedDocs: [{ documentReferenceResponse, relatedDocument: [] }],
  };
}

function daysOf(node: Node, period: PeriodType | undefined): { from: string; to: string } {
  if (!period) return { from: addYears(dayOf(node), -1), to: dayOf(node) };
  const [from, to] = [period.startDate, period.endDate].map((date) => date && readDate(node, date.value)?.day);
  if (!from) throw hardRule('Element Period misses child element StartDate.');
  if (!to) throw hardRule('Element Period misses child element EndDate.');
  if (from > to) throw hardRule('Period startdate is later than enddate.');
  if (addYears(to, -1) > from) throw hardRule('The difference between startdate and enddate is larger than one year.');
  return { from, to };
}

/** Leaves out the parties that do not exist. `undefined` when none is named. */
async function partyIds(
  { database }: Node,
  { domain }: Access,
  parties: readonly CacPartyType[] = [],
): Promise<number[] | undefined> {
  const named = parties.flatMap(({ endpointID }) => (endpointID?.value.trim() ? endpointID : []));
  if (named.length === 0) return undefined;
  if (named.length > MAX_RESULTS)
    throw hardRule(`A query may name at most ${MAX_RESULTS} senders and as many receivers.`);
  const ids: number[] = [];
  for (const { value, schemeID } of named) {
    const party = await findParty(
      database,
      domain.name,
      schemeID?.trim() ? identifier(value, schemeID) : parseIdentifier(value),
    );
    if (party) ids.push(party.id);
  }
  return ids;
}
