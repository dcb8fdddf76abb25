import { wsPullService } from '../../generated/puesc/index.js';
import type { Call, Conversation, Login } from '../conversation.js';

const TRADER: Login = { scheme: 'password-sha1-digest', identity: 'puesc-trader' };
const DECLARATION =
  '<Declaration xmlns="urn:soapstone:puesc:example"><Reference>LRN-1</Reference><Goods>Tea</Goods></Declaration>';

function call(name: string, operation: string, content: string): Call {
  return {
    name,
    to: { path: '/seap_wsChannel/DocumentHandlingPort', service: wsPullService },
    login: TRADER,
    header: `<Action xmlns="http://www.w3.org/2005/08/addressing">${operation}</Action>
<MessageID xmlns="http://www.w3.org/2005/08/addressing">urn:uuid:{{uuid}}</MessageID>`,
    body: `<${operation}Request xmlns="http://www.mf.gov.pl/uslugiBiznesowe/WsPull/Usluga/2014/01_v2_0">
  ${content}
</${operation}Request>`,
  };
}

function send(name: string, content: string, system: string = 'AES'): Call {
  const document = `<document xmlns="http://www.mf.gov.pl/schematy/SISC/WsChannel/2014/01_v2_0">
    <content filename="{{uuid}}.xml" mime="application/xml">${btoa(content)}</content>
    <targetSystems><system>${system}</system></targetSystems>
  </document>`;
  return call(name, 'AcceptDocument', document);
}

const KEEP_REFERENCE = { keep: { sysRef: '//*:sysRef' } };
const awaited = (name: string, filename: string): Call => ({
  ...call(name, 'GetDocuments', '<korelacjaSysref>{{sysRef}}</korelacjaSysref>'),
  until: `//*:content/@filename = '${filename}'`,
});
const fails = (code: string): Partial<Call> => ({ fault: true, expect: { '//*:errorCode': code } });
const refused = (reason: string): Partial<Call> => ({
  fault: true,
  expect: { [`contains(//faultstring, '${reason}')`]: 'true' },
});
const next = call('Ask for the next document', 'GetNextDocument', '');

export const conversation: Conversation = {
  'Send a declaration and collect its receipt': {
    calls: [
      { ...send('Send it', DECLARATION), ...KEEP_REFERENCE },
      awaited('Wait for the UPP', 'UPP.xml'),
      awaited('Wait for the answer', 'answer.xml'),
      { ...next, expect: { 'count(//*:GetNextDocumentResponse/@hasNext)': '1' } },
    ],
  },
  Faults: {
    calls: [
      { ...send('Against its schema', DECLARATION.replaceAll('Goods', 'Wares')), ...KEEP_REFERENCE },
      awaited('Wait for the NPP', 'NPP.xml'),
      { ...send('Not well-formed', '<Declaration>'), ...fails('E002') },
      { ...send('Wrong target system', DECLARATION, 'NCTS2'), ...fails('B004') },
      { ...next, name: 'No token', login: undefined, ...refused('policy alternatives') },
      {
        ...next,
        name: 'Wrong password',
        login: { ...TRADER, password: 'a wrong password' },
        ...refused('security error'),
      },
    ],
  },
};
