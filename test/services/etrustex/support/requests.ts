export const SENDER = 'TRUSTSUPPARTY1';
export const RECEIVER = 'TRUSTCUSTPARTY1';

/** An operation with its document. Texts go in as they are, so a test can put markup anywhere. */
export interface Request {
  /** The contract, which is also the path. */
  contract: string;
  namespace: string;
  operation: string;
  content: string;
  /** MIME parts by content id. */
  parts?: Record<string, Buffer | string>;
}

export interface Header {
  from?: string;
  to?: string | string[];
  /** Further content of the BusinessHeader. */
  more?: string;
}

const UBL = 'urn:oasis:names:specification:ubl:schema:xsd';
const NAMESPACES = Object.entries({
  soap: 'http://schemas.xmlsoap.org/soap/envelope/',
  cbc: `${UBL}:CommonBasicComponents-2`,
  cac: `${UBL}:CommonAggregateComponents-2`,
  ext: `${UBL}:CommonExtensionComponents-2`,
  ec: 'ec:schema:xsd:CommonAggregateComponents-2',
  ec21: 'ec:schema:xsd:CommonAggregateComponents-2_1',
  ecb: 'ec:schema:xsd:CommonBasicComponents-1',
  sbdh: 'http://www.unece.org/cefact/namespaces/StandardBusinessDocumentHeader',
})
  .map(([prefix, namespace]) => ` xmlns:${prefix}="${namespace}"`)
  .join('');

export const tag = (name: string, content: unknown) => (content === undefined ? '' : `<${name}>${content}</${name}>`);

/** An identifier element from a GLN or `scheme#value`. */
function identifier(name: string, party: string) {
  const [value, scheme] = party.split('#').reverse();
  return `<${name}${scheme ? ` schemeID="${scheme}"` : ''}>${value}</${name}>`;
}

export const endpoint = (name: string, party?: string) =>
  party === undefined ? '' : tag(name, identifier('cbc:EndpointID', party));
export const identification = (party: string) => tag('cac:PartyIdentification', identifier('cbc:ID', party));
const reference = (name: string, id: string, type: string) =>
  tag(name, tag('cbc:ID', id) + tag('cbc:DocumentTypeCode', type));
const today = () => new Date().toJSON().slice(0, 10);

export function envelope({ namespace, operation, content }: Request, { from, to = [], more = '' }: Header) {
  const partners = (role: string, parties: string | string[] = []) =>
    [parties]
      .flat()
      .map((party) => tag(`sbdh:${role}`, identifier('sbdh:Identifier', party)))
      .join('');
  const name = namespace.startsWith('CreateInterchange') ? 'ec21:BusinessHeader' : 'ec:BusinessHeader';
  const header = tag('s:Header', tag(name, partners('Sender', from) + partners('Receiver', to) + more));
  return `<soap:Envelope${NAMESPACES} xmlns:s="ec:services:wsdl:${namespace}">${tag('soap:Header', header)}${tag('soap:Body', tag(`s:${operation}`, content))}</soap:Envelope>`;
}

function submit(contract: string, content: string): Request {
  const [name, version] = contract.split('-');
  return {
    contract,
    namespace: `${name}-${version[0]}`,
    operation: `Submit${name}Request`,
    content: tag(`s:${name}`, content),
  };
}

export function bundle(
  id: string,
  { wrappers = [] as string[], date = today(), more = '', parties = '<cac:SenderParty/><cac:ReceiverParty/>' } = {},
) {
  const references = wrappers.map((each) => reference('ec:DocumentWrapperReference', each, 'BINARY')).join('');
  return submit('DocumentBundle-2.0', tag('cbc:ID', id) + tag('cbc:IssueDate', date) + more + parties + references);
}

export const parent = (id: string, type = 'BDL') =>
  tag('cbc:ParentDocumentID', id) + tag('cbc:ParentDocumentTypeCode', type);

export function response(id: string, about: string, code: string, { type = code.split(':')[0], more = '' } = {}) {
  const said = tag('cac:Response', tag('cbc:ReferenceID', about) + tag('cbc:ResponseCode', code));
  const content = tag('cac:DocumentResponse', said + reference('cac:DocumentReference', about, type) + more);
  return submit('ApplicationResponse-2.0', tag('cbc:ID', id) + tag('cbc:IssueDate', today()) + content);
}

export function attached(
  id: string,
  parentId: string,
  { type = 'BDL', file = 'content' as string | Buffer, sender = '' } = {},
): Request {
  const parties = `${tag('cac:SenderParty', sender)}<cac:ReceiverParty/><cac:Attachment/>`;
  const content = tag('cbc:ID', id) + tag('cbc:IssueDate', today()) + parent(parentId, type) + parties;
  return { ...submit('AttachedDocument-2.0', content), parts: { attached_image: file } };
}

const PARTY_EVENT =
  '<Event xmlns="ec:schema:xsd:EventNotification-1"><CreatePartyEvent><cac:Party/></CreatePartyEvent></Event>';
export const event = (id: string, events = PARTY_EVENT) => submit('EventNotification-1.0', tag('cbc:ID', id) + events);

export const include = (id: string) =>
  `<xop:Include xmlns:xop="http://www.w3.org/2004/08/xop/include" href="cid:${id}"/>`;
const WRAPPER = { contract: 'DocumentWrapper-2.0', namespace: 'DocumentWrapper-2' };

/** `data` is the content of StreamBase64Binary. */
export function store(
  id: string,
  data = 'aGVsbG8=',
  { type = 'BINARY', before = '', attributes = '', after = '' } = {},
): Request {
  const file = `<ec:StreamBase64Binary mimeCode="image/jpeg"${attributes}>${data}</ec:StreamBase64Binary>`;
  const resource = tag('ec:ResourceInformationReference', before + tag('ec:LargeAttachment', file + after));
  const content = `${tag('cbc:ID', id)}${tag('cbc:IssueDate', today())}${tag('cbc:DocumentTypeCode', type)}<cac:SenderParty/>${resource}`;
  return { ...WRAPPER, operation: 'StoreDocumentWrapperRequest', content: tag('s:DocumentWrapper', content) };
}

function wrapperRequest(verb: string, id: string, type: string, owner?: string): Request {
  const content = endpoint('cac:SenderParty', owner) + reference('ec:DocumentReferenceRequest', id, type);
  return {
    ...WRAPPER,
    operation: `${verb}DocumentWrapperRequestRequest`,
    content: tag('s:DocumentWrapperRequest', content),
  };
}
export const fetchWrapper = (id: string, owner = SENDER) => wrapperRequest('Retrieve', id, 'BINARY', owner);
export const deleteWrapper = (id: string, type = 'BINARY') => wrapperRequest('Delete', id, type);

export interface Named {
  type?: string;
  from?: string;
  to?: string;
}

const named = (id: string, { type = 'BDL', from = SENDER, to = RECEIVER }: Named) =>
  endpoint('cac:SenderParty', from) +
  endpoint('cac:ReceiverParty', to) +
  reference('ec:DocumentReferenceRequest', id, type);

export const inbox = () => submit('InboxRequest-2.0', '');
export const query = (parameters?: string) =>
  submit('QueryRequest-2.0', tag('ec:RequestDocumentParameter', parameters));
export const status = (id: string, options: Named = {}) => submit('StatusRequest-2.0', named(id, options));
export const view = (id: string, options: Named = {}) => submit('ViewRequest-2.0', named(id, options));
export const retrieve = (id: string, options: Named & { mark?: boolean } = {}) =>
  submit('RetrieveRequest-2.0', named(id, options) + tag('ecb:RetrieveIndicator', options.mark ?? false));
export const agreements = (content = '') => submit('RetrieveInterchangeAgreementsRequest-2.0', content);
export const agreements21 = (content = '') => ({
  ...submit('RetrieveInterchangeAgreementsRequest-2.1', content),
  namespace: 'RetrieveInterchangeAgreementsRequest-2_1',
});

function operational(name: string, contract: string, version: string, content: string): Request {
  const document = `<${name} xmlns="ec:schema:xsd:${name}-${version}">${content}</${name}>`;
  return {
    contract,
    namespace: `${contract.split('-')[0]}-${version}`,
    operation: `${name}Request`,
    content: document,
  };
}

export function deleteDocument(id: string, { type = 'BDL', from = SENDER, to = RECEIVER }: Named = {}) {
  const parties = endpoint('ec:DocumentSenderParty', from) + endpoint('ec:DocumentReceiverParty', to);
  return operational('DeleteDocument', 'Document-1.0', '1', parties + reference('cac:DocumentReference', id, type));
}

export const createParty = (content: string) =>
  operational('CreateParty', 'CreateParty-2.1', '2_1', tag('cbc:ID', 'P') + tag('ec21:Party', content));
export const createAgreement = (content: string) =>
  operational(
    'CreateInterchangeAgreement',
    'CreateInterchangeAgreement-2.1',
    '2_1',
    tag('ec21:InterchangeAgreement', content),
  );

const BOUNDARY = 'part-boundary';
export const multipartType = (xop: boolean) =>
  `multipart/related; type="${xop ? 'application/xop+xml' : 'text/xml'}"; start="<root>"; boundary=${BOUNDARY}`;
export const partHead = (id: string, type = 'image/png', more = '') =>
  `\r\n--${BOUNDARY}\r\nContent-Type: ${type}\r\nContent-ID: <${id}>\r\n${more}\r\n`;
export const rootPart = (xml: string, xop = true) =>
  partHead('root', xop ? 'application/xop+xml; type="text/xml"' : 'text/xml') + xml;
export const END = `\r\n--${BOUNDARY}--\r\n`;
export const joined = (...pieces: (string | Buffer)[]) => Buffer.concat(pieces.map((piece) => Buffer.from(piece)));
