import type { Call, Conversation } from '../conversation.js';
import { CONTRACTS } from './soap/contracts.js';

const [SENDER, RECEIVER] = ['etrustex-sender', 'etrustex-receiver'];
const UBL = 'urn:oasis:names:specification:ubl:schema:xsd';
const EC = 'xmlns:ec="ec:schema:xsd:CommonAggregateComponents-2"';

interface Request {
  /** Such as `DocumentBundle`, of version 2.0. */
  readonly contract: string;
  readonly element: string;
  readonly from: string;
  readonly to?: string;
}

function call(name: string, { contract, element, from, to }: Request, content: string): Call {
  const service = CONTRACTS.get(`${contract}-2.0`);
  if (!service) throw new TypeError(`There is no contract ${contract}.`);
  const own = `xmlns="ec:services:wsdl:${contract}-2" ${EC}`;
  const party = (role: string, identity: string): string =>
    `\n    <h:${role}><h:Identifier>{{${identity}.party}}</h:Identifier></h:${role}>`;
  return {
    name,
    to: { path: `/etrustex/${contract}-2.0`, service },
    login: { scheme: 'basic', identity: from },
    header: `<Header ${own}>
  <ec:BusinessHeader xmlns:h="http://www.unece.org/cefact/namespaces/StandardBusinessDocumentHeader">${party('Sender', from)}${to ? party('Receiver', to) : ''}
  </ec:BusinessHeader>
</Header>`,
    body: `<${element} ${own}
    xmlns:cac="${UBL}:CommonAggregateComponents-2" xmlns:cbc="${UBL}:CommonBasicComponents-2">
${content.replace(/^/gm, '  ')}
</${element}>`,
  };
}

const reference = (element: string, id: string, type: string): string =>
  `<${element}><cbc:ID>{{${id}}}</cbc:ID><cbc:DocumentTypeCode>${type}</cbc:DocumentTypeCode></${element}>`;
const FROM_SENDER = `<cac:SenderParty><cbc:EndpointID>{{${SENDER}.party}}</cbc:EndpointID></cac:SenderParty>`;
const THE_BUNDLE = `${FROM_SENDER}
  <cac:ReceiverParty><cbc:EndpointID>{{${RECEIVER}.party}}</cbc:EndpointID></cac:ReceiverParty>
  ${reference('ec:DocumentReferenceRequest', 'bundle', 'BDL')}`;

const storeFile = call(
  'Store a file',
  { contract: 'DocumentWrapper', element: 'StoreDocumentWrapperRequest', from: SENDER },
  `<DocumentWrapper>
  <cbc:ID>{{file}}</cbc:ID>
  <cbc:IssueDate>{{today}}</cbc:IssueDate>
  <cbc:DocumentTypeCode>BINARY</cbc:DocumentTypeCode>
  <cac:SenderParty/>
  <ec:ResourceInformationReference>
    <cbc:Name>hello.txt</cbc:Name>
    <ec:LargeAttachment><ec:StreamBase64Binary mimeCode="text/plain">SGVsbG8=</ec:StreamBase64Binary></ec:LargeAttachment>
  </ec:ResourceInformationReference>
</DocumentWrapper>`,
);
const submitBundle = call(
  'Submit a signed bundle',
  { contract: 'DocumentBundle', element: 'SubmitDocumentBundleRequest', from: SENDER, to: RECEIVER },
  `<DocumentBundle>
  <cbc:ID>{{bundle}}</cbc:ID>
  <cbc:IssueDate>{{today}}</cbc:IssueDate>
  <cac:SenderParty/>
  <cac:ReceiverParty/>
  ${reference('ec:DocumentWrapperReference', 'file', 'BINARY')}
</DocumentBundle>`,
);
const inbox = call(
  'Wait for it in the inbox',
  { contract: 'InboxRequest', element: 'SubmitInboxRequestRequest', from: RECEIVER },
  '<InboxRequest/>',
);
const retrieveBundle = call(
  'Retrieve the bundle',
  { contract: 'RetrieveRequest', element: 'SubmitRetrieveRequestRequest', from: RECEIVER },
  `<RetrieveRequest>
  ${THE_BUNDLE}
  <RetrieveIndicator xmlns="ec:schema:xsd:CommonBasicComponents-1">true</RetrieveIndicator>
</RetrieveRequest>`,
);
const retrieveFile = call(
  'Retrieve its file',
  { contract: 'DocumentWrapper', element: 'RetrieveDocumentWrapperRequestRequest', from: RECEIVER },
  `<DocumentWrapperRequest>
  ${FROM_SENDER}
  ${reference('ec:DocumentReferenceRequest', 'listed', 'BINARY')}
</DocumentWrapperRequest>`,
);
const markRead = call(
  'Mark it as read',
  { contract: 'ApplicationResponse', element: 'SubmitApplicationResponseRequest', from: RECEIVER, to: SENDER },
  `<ApplicationResponse>
  <cbc:ID>{{uuid}}</cbc:ID>
  <cbc:IssueDate>{{today}}</cbc:IssueDate>
  <cac:DocumentResponse>
    <cac:Response><cbc:ReferenceID>{{bundle}}</cbc:ReferenceID><cbc:ResponseCode>BDL:7</cbc:ResponseCode></cac:Response>
    ${reference('cac:DocumentReference', 'bundle', 'BDL')}
  </cac:DocumentResponse>
</ApplicationResponse>`,
);
const status = call(
  'Wait for its status',
  { contract: 'StatusRequest', element: 'SubmitStatusRequestRequest', from: SENDER },
  `<StatusRequest>\n  ${THE_BUNDLE}\n</StatusRequest>`,
);

const ACKNOWLEDGED = { expect: { '//*:AckIndicator': 'true' } };
const fails = (code: string): Partial<Call> => ({ fault: true, expect: { '//*:ResponseCode': code } });

export const conversation: Conversation = {
  'Send and receive a bundle': {
    uuids: ['file', 'bundle'],
    calls: [
      { ...storeFile, ...ACKNOWLEDGED },
      { ...submitBundle, signer: SENDER, ...ACKNOWLEDGED },
      { ...inbox, until: "//*:ID = '{{bundle}}'" },
      { ...retrieveBundle, keep: { listed: '//*:DocumentWrapperReference/*:ID' } },
      { ...retrieveFile, expect: { '//*:ResourceInformationReference/*:Name': 'hello.txt' } },
      { ...markRead, ...ACKNOWLEDGED },
      { ...status, until: "//*:StatusReasonCode = '6'" },
    ],
  },
  Faults: {
    uuids: ['file', 'bundle'],
    calls: [
      {
        ...inbox,
        name: "Another party's inbox",
        login: { scheme: 'basic', identity: SENDER },
        ...fails('error.unauthorized'),
      },
      { ...storeFile, name: 'Invalid date', body: storeFile.body.replace('{{today}}', 'today'), ...fails('error.xsd') },
      { ...storeFile, ...ACKNOWLEDGED },
      { ...storeFile, name: 'The same id again', ...fails('error.duplicate') },
    ],
  },
};
