import {
  edeliverySchema,
  type IdentifierQuery,
  identifierQueryElement,
  identifierResponseElement,
  postFollowUpRequestElement,
  postFollowUpResponseElement,
  saveIdentifiersResponseElement,
  uilQueryElement,
  uilResponseElement,
} from '../../../generated/efti/index.js';
import { NO_LIMITS, parseXml } from '../../../xml/parse.js';
import { describeViolation, Schema } from '../../../xml/schema.js';
import type { XmlElement } from '../../../xml/tree.js';
import { appendChild, editSource, XML_DECLARATION } from '../../../xml/write.js';
import type { Criteria } from '../registry/criteria.js';
import type { Answer, Question } from '../requests/question.js';
import { bareSubset } from '../requests/subsets.js';

export type Exchange = Question['kind'] | 'upload';

/** The root elements of each request and of its response. */
export const ROOTS: readonly { exchange: Exchange; request: string; response: string }[] = [
  { exchange: 'search', request: 'identifierQuery', response: 'identifierResponse' },
  { exchange: 'dataset', request: 'uilQuery', response: 'uilResponse' },
  { exchange: 'follow-up', request: 'postFollowUpRequest', response: 'postFollowUpResponse' },
  { exchange: 'upload', request: 'saveIdentifiersRequest', response: 'saveIdentifiersResponse' },
];

const WHOLE_DATASET = 'full';
const schema = new Schema(edeliverySchema);

export function violationOf(payload: XmlElement): string | undefined {
  const violation = schema.check(payload);
  return violation && describeViolation(violation);
}

/** FTI019, FTI020 or FTI026. */
export function writeRequest(requestId: string, question: Question): string {
  if (question.kind === 'search') {
    const { identifier, registrationCountry, modeCode, dangerousGoods } = question.criteria;
    const filters = { registrationCountryCode: registrationCountry, modeCode, dangerousGoodsIndicator: dangerousGoods };
    return XML_DECLARATION + identifierQueryElement.write({ requestId, identifier, ...filters });
  }
  const { uil } = question;
  if (question.kind === 'dataset') {
    const subsetId = question.subsets.length > 0 ? [...question.subsets] : [WHOLE_DATASET];
    return XML_DECLARATION + uilQueryElement.write({ requestId, uil, subsetId });
  }
  // An authority may send one character, and the schema wants two.
  const message = [...question.message.slice(0, 4)].length < 2 ? `${question.message} ` : question.message;
  const uilQueryRequestId = question.datasetRequestId ?? requestId;
  return XML_DECLARATION + postFollowUpRequestElement.write({ requestId, uilQueryRequestId, uil, message });
}

/** FTI021, FTI022, FTI031 or FTI029. */
export function writeResponse(exchange: Exchange, requestId: string | undefined, answer: Answer): string {
  const { description, content } = answer;
  const response = { requestId, description, status: answer.status === 'unexpected' ? '502' : answer.status } as const;
  if (exchange === 'upload') return XML_DECLARATION + saveIdentifiersResponseElement.write(response);
  if (exchange === 'follow-up') return XML_DECLARATION + postFollowUpResponseElement.write(response);
  if (exchange === 'dataset') {
    const { root, text } = parseXml(uilResponseElement.write(response));
    return XML_DECLARATION + editSource(text, [appendChild(root, content ?? '')]);
  }
  const consignment = content ? identifierResponseElement.read(parseXml(content, NO_LIMITS).root).consignment : [];
  const nothing = answer.count === 0 && ({ status: '404', description: 'No identifiers found' } as const);
  return XML_DECLARATION + identifierResponseElement.write({ ...response, ...nothing, consignment });
}

export function criteriaOf(query: IdentifierQuery): Criteria {
  return {
    identifier: query.identifier,
    registrationCountry: query.registrationCountryCode,
    modeCode: query.modeCode || undefined,
    dangerousGoods: query.dangerousGoodsIndicator,
  };
}

export function subsetsOf(subsetIds: readonly string[]): string[] {
  const subsets = [...new Set(subsetIds.map(bareSubset))];
  return subsets.includes(WHOLE_DATASET) ? [] : subsets;
}
