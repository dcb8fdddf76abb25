import { AdminError } from '../../api/route.js';
import { Binary } from '../../binding/binary.js';
import { createExchange, scriptedErrors, type StoredDocument } from '../../exchange/index.js';
import { wsPostalTradersPortService as contract } from '../../generated/sdscau/index.js';
import { endpoint } from '../../soap/endpoint.js';
import { parseXmlInSlices } from '../../xml/parse.js';
import { childElements } from '../../xml/tree.js';
import { xml, XML_DECLARATION } from '../../xml/write.js';
import type { RunningService, ServiceContext } from '../service.js';
import { mapError, NotReceived, SCRIPTABLE_ERRORS } from './faults.js';
import { PostalTradersHandler } from './postal-traders-handler.js';
import type { Attributes, Settings } from './settings.js';
import { encryptedToken } from './token.js';

export function start(context: ServiceContext<Settings, Attributes>): RunningService {
  const { accounts, nonces, settings, limits } = context;
  const exchange = createExchange<object>(context, {
    hasMailbox: async (eori) => (await accounts.list()).some(({ attributes }) => attributes.eori === eori),
    async compose({ content, type, topic, attachments = [] }) {
      if (topic !== undefined && !/^\d{1,4}$/.test(topic)) {
        throw new AdminError('invalid', 'topic: Expected an organic user of one to four digits');
      }
      if (attachments.length > 0) throw new AdminError('invalid', 'attachments: PostalTraders has none');
      const { root } = await parseXmlInSlices(await content.bytes(), limits);
      return { type: type ?? root.name, metadata: {} };
    },
    simulate: (document) => [{ content: acknowledgement(document), fields: {} }],
  });
  const scripted = scriptedErrors(context, { contracts: [contract], errors: SCRIPTABLE_ERRORS });
  const recipient = context.credential();
  if (recipient.privateKey.asymmetricKeyType !== 'rsa')
    throw new Error('signing.key must be an RSA key: tokens are encrypted to it.');
  const token = encryptedToken({ credentials: accounts, recipient, nonces, skewSeconds: settings.skewSeconds });
  const route = endpoint(contract, scripted.around(new PostalTradersHandler(exchange.documents, context)), {
    path: '/sdscau/PostalTraders',
    authenticate: token,
    mapError,
    replyOnError: {
      submitMessages(error, { request }) {
        const [submission] = request?.envelope.payload ?? [];
        if (!submission || !(error instanceof NotReceived)) return undefined;
        const count = Math.max(1, childElements(submission).length - 1);
        return { return: Array<string>(count).fill(`NOK ${error.message}`) };
      },
    },
  });
  return { ...exchange, routes: [route], adminRoutes: [...exchange.adminRoutes, ...scripted.adminRoutes] };
}

/** The real replies' schemas are not published, so the sandbox answers in a namespace of its own. */
function acknowledgement({ id, type, mailbox, topic, content }: StoredDocument): Binary {
  const receiver = topic === undefined ? mailbox : `${mailbox}/${topic}`;
  const message = xml`<message id="${id}" type="${type}" sha256="${content.sha256}"/>`;
  const reply = xml`<Acknowledgement xmlns="urn:soapstone:sdscau:sandbox"><receiver>${receiver}</receiver>${message}</Acknowledgement>`;
  return Binary.from(XML_DECLARATION + reply.text, 'application/xml');
}
