import { type DocumentQuery, startOfDay } from '../../exchange/index.js';
import type { GetDocumentsRequest, GetNextDocumentSiscRequest } from '../../generated/puesc/index.js';
import { DAY_MS } from '../../security/clock.js';
import { excerpt } from '../../xml/errors.js';
import { type Metadata, TIME_ZONE } from './document.js';
import { described } from './faults.js';
import type { Trader } from './settings.js';

type Query = DocumentQuery<Metadata>;

const MAX_PERIOD_MS = 10 * DAY_MS;

/** The outbound documents that a trader asks for, and may have. */
export function scopeOf({ name, attributes }: Trader, filter: GetNextDocumentSiscRequest): Query {
  for (const key of ['idSiscROF', 'idSiscROP', 'idSiscP'] as const) {
    const id = filter[key];
    if (id !== undefined && ![attributes[key]].flat().includes(id)) throw described('B006', `No permission to ${key}`);
  }
  const { idSiscROF, idSiscROP, idSiscP, allEmployees, targetSystem } = filter;
  const wholeCompany = allEmployees && attributes.allEmployees && (idSiscP ?? idSiscROP) !== undefined;
  return {
    direction: 'outbound',
    mailbox: wholeCompany ? undefined : name,
    topic: targetSystem === 'PODMIOT' ? undefined : targetSystem,
    metadata: { personSISC: wholeCompany ? undefined : idSiscROF, middleSISC: idSiscROP, endSISC: idSiscP },
  };
}

export function searchOf(trader: Trader, filter: GetDocumentsRequest, now: Date): Query {
  // Generated clients send empty elements for what they leave out.
  const [sysRef, dispatchId, inReplyTo, externalId, caseId, collected] = (
    ['sysRef', 'idWysylki', 'korelacjaSysref', 'idDocSysZew', 'idSprawy', 'pobrany'] as const
  ).map((key) => filter[key]?.trim() || undefined);
  if (sysRef && dispatchId && sysRef !== dispatchId) {
    throw described('B006', 'sysRef and idWysylki name different documents');
  }
  const scope = scopeOf(trader, filter);
  const named = [sysRef, dispatchId, inReplyTo, externalId, caseId].some(Boolean);
  return {
    ...scope,
    // A sysRef also finds what the trader has sent.
    ...(sysRef && scope.mailbox && { direction: undefined }),
    ...periodOf(filter, named ? undefined : now),
    id: sysRef ?? dispatchId,
    inReplyTo,
    state: collected === undefined ? undefined : stateOf(collected),
    metadata: { ...scope.metadata, externalId, caseId },
  };
}

function stateOf(collected: string): 'pending' | 'delivered' {
  if (/^(0|false|n|nie)$/i.test(collected)) return 'pending';
  if (/^(1|true|t|tak)$/i.test(collected)) return 'delivered';
  throw described('B006', `pobrany must be 0 or 1, not '${excerpt(collected)}'`);
}

/** Without dates it is the ten days up to `defaultEnd`, or else all time. */
function periodOf({ dataOd, dataDo }: GetDocumentsRequest, defaultEnd: Date | undefined): Query {
  if (dataOd === undefined && dataDo === undefined) {
    return { createdFrom: defaultEnd && new Date(defaultEnd.getTime() - MAX_PERIOD_MS) };
  }
  const [from = NaN, to = NaN] = [dataOd, dataDo].map((date) =>
    Date.parse(/^[1-8]\d{3}-\d\d-\d\d/.exec(date ?? '')?.[0] ?? ''),
  );
  if (!(from <= to && to - from <= MAX_PERIOD_MS)) {
    throw described('B006', 'DataOd and DataDo must be defined and must be limited up to 10 days period');
  }
  const start = (day: number): Date => startOfDay(new Date(day).toJSON().slice(0, 10), TIME_ZONE);
  return { createdFrom: start(from), createdTo: new Date(start(to + DAY_MS).getTime() - 1) };
}
