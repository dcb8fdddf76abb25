import { identifierResponseElement, type StatusResponseType } from '../../../generated/efti/index.js';
import { NO_LIMITS, parseXmlInSlices } from '../../../xml/parse.js';
import { childrenNamed, type XmlElement } from '../../../xml/tree.js';
import { Markup, xml, XML_DECLARATION } from '../../../xml/write.js';
import type { Answer, Question } from '../requests/question.js';
import type { Call } from '../requests/request-store.js';
import { inNamespace } from '../unprefixed.js';

/** Where a request stands, in the words of the authority's service. */
export function statusOf(kind: Question['kind'], calls: readonly Call[]): Omit<StatusResponseType, 'correlationId'> {
  const answers = calls.flatMap(({ answer }) => answer ?? []);
  const [first] = answers;
  if (!first || answers.length < calls.length) return { status: 'PENDING' };
  if (kind !== 'search') {
    if (first.status === '200') return { status: 'READY' };
    const isOurs = first.status === '504' || first.status === 'unexpected';
    return { status: isOurs ? 'INTERNAL_ERROR' : 'ERROR', errorDetail: reasonOf(first) };
  }
  if (answers.every(({ status }) => status !== '200')) {
    const reasons = calls.map(({ country, answer = first }) => `${country}: ${reasonOf(answer)}`);
    return { status: 'ERROR', errorDetail: reasons.join(' ') };
  }
  // While a country is missing, "nothing found" would claim too much, so the result shows which one it is.
  if (answers.some(({ status, count }) => status !== '200' || count)) return { status: 'READY' };
  return { status: 'NOT_FOUND', errorDetail: 'No identifiers found with given criteria!' };
}

/** The document of section 3.10 for a request that is READY. A follow-up has none. */
export async function resultOf(
  kind: Question['kind'],
  calls: readonly Call[],
  namespace: string,
): Promise<string | undefined> {
  if (kind === 'follow-up') return undefined;
  const roots: XmlElement[] = [];
  for (const { answer } of calls) {
    if (answer?.content) roots.push((await parseXmlInSlices(answer.content, NO_LIMITS)).root);
  }
  if (kind === 'dataset') return roots[0] && XML_DECLARATION + inNamespace(roots[0], namespace);
  const consignments = roots
    .flatMap((root) => childrenNamed(root, identifierResponseElement.namespace, 'consignment'))
    .map((consignment) => new Markup(inNamespace(consignment)));
  return (
    XML_DECLARATION +
    xml`<searchResults xmlns="${namespace}">${calls.map(countryResult)}${consignments}</searchResults>`.text
  );
}

function countryResult({ country, answer }: Call): Markup {
  const status = answer?.status === '200' ? 'READY' : answer?.status === '504' ? 'TIMEOUT' : 'ERROR';
  return xml`<countryResult><countryCode>${country}</countryCode><status>${status}</status><resultCount>${answer?.count ?? 0}</resultCount></countryResult>`;
}

const reasonOf = ({ status, description }: Answer): string =>
  description || `The request failed with status ${status}!`;
