import {
  identifierQueryElement,
  postFollowUpRequestElement,
  type UIL,
  uilQueryElement,
} from '../../../generated/efti/index.js';
import { parseXml } from '../../../xml/parse.js';
import { attributeOf, type XmlElement } from '../../../xml/tree.js';
import type { Consumer } from '../edelivery/mailbox.js';
import { originOf, type Outbound } from '../edelivery/outbound.js';
import { criteriaOf, type Exchange, ROOTS, subsetsOf } from '../edelivery/payloads.js';
import { NO_DATASET } from '../platform/rest-messages.js';
import { matches } from '../registry/criteria.js';
import { type Answer, foundAnswer } from '../requests/question.js';
import { datasetOf, ESTONIAN, identifiersOf, type Sample } from './consignments.js';
import { ESTONIA } from './identities.js';

const PLATFORM_ID = 'platform-ee-001';

/** The sandbox's second gate. It answers this server's gate from a fixed list, and asks nothing itself. */
export function estonianGate(outbound: Outbound): Consumer {
  return {
    receive(letter) {
      const { root } = parseXml(letter.payload);
      const exchange = ROOTS.find(({ request }) => request === root.name)?.exchange;
      const origin = originOf(letter, attributeOf(root, 'requestId'));
      return Promise.resolve(async (tx) =>
        exchange ? outbound.reply(tx, origin, exchange, answerTo(exchange, root)) : 'It is not a request.',
      );
    },
  };
}

function answerTo(exchange: Exchange, request: XmlElement): Answer {
  if (exchange === 'search') {
    const criteria = criteriaOf(identifierQueryElement.read(request));
    const all = ESTONIAN.map((sample) => ({
      ...identifiersOf(sample),
      uil: { gateId: ESTONIA.id, platformId: PLATFORM_ID, datasetId: sample.datasetId },
    }));
    return foundAnswer(all.filter((consignment) => matches(consignment, criteria)));
  }
  if (exchange === 'follow-up')
    return find(postFollowUpRequestElement.read(request).uil) ? { status: '200' } : NO_DATASET;
  const { uil, subsetId } = uilQueryElement.read(request);
  const sample = find(uil);
  return sample ? { status: '200', content: datasetOf(sample, subsetsOf(subsetId)) } : NO_DATASET;
}

function find({ platformId, datasetId }: UIL): Sample | undefined {
  return ESTONIAN.find((sample) => platformId === PLATFORM_ID && sample.datasetId === datasetId);
}
