import { seapHubService } from '../../generated/seap-hub/index.js';
import type { Call, Conversation } from '../conversation.js';
import { ENCRYPTION, signingAs } from '../groovy.js';
import { PATH, SANDBOX_CLIENT } from './settings.js';

const HUB = 'http://www.cs.mfcr.cz/schemas/SEAPHub';
const XML_ENCRYPTION = 'http://www.w3.org/2001/04/xmlenc#';
const SIGNING = signingAs('seap-declarant');
const PASSWORD = '{{seap-declarant.password}}';

function call(name: string, operation: string, content: string = ''): Call {
  const body = `<Process${operation} xmlns="${HUB}">
  <${operation} xmlns="${HUB}/SeapHub${operation}1_0">
    <Authorization CommunicationID="{{seap-declarant.username}}" Password="${PASSWORD}"/>
    <ClientApplication><Identification>${SANDBOX_CLIENT.identification}</Identification><Version>${SANDBOX_CLIENT.version}</Version></ClientApplication>${content}
  </${operation}>
</Process${operation}>`;
  return { name, to: { path: PATH, service: seapHubService }, body };
}

const envelope = (type: string, payload: string): string => `
    <EcrObalka xmlns="http://www.cs.mfcr.cz/schemas/EcrObalka/V_2.0">
      <Hlavicka GuidObalky="{{uuid}}" VerzeObalky="2.0" Domena="ICS"/>
      <Zprava Typ="${type}" VedlejsiID="{{lrn}}"/>
      <Ucastnici><Ucastnik Role="deklarant" Identifikator="{{seap-declarant.username}}" GuidScenare="{{lrn}}"/></Ucastnici>
      <XmlZprava SignatureContext="datacontent">${payload}</XmlZprava>
    </EcrObalka>`;

const ENCRYPTED = `
        <EncryptedData xmlns="${XML_ENCRYPTION}" Type="${XML_ENCRYPTION}Element">
          <EncryptionMethod Algorithm="${XML_ENCRYPTION}aes256-cbc"/>
          <KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#">
            <EncryptedKey xmlns="${XML_ENCRYPTION}">
              <EncryptionMethod Algorithm="${XML_ENCRYPTION}rsa-1_5"/>
              <CipherData><CipherValue>{{key}}</CipherValue></CipherData>
            </EncryptedKey>
          </KeyInfo>
          <CipherData><CipherValue>{{payload}}</CipherValue></CipherData>
        </EncryptedData>
      `;

const send: Call = {
  ...call('Send a declaration', 'Send', envelope('CZ415A', ENCRYPTED)),
  script: `${SIGNING}${ENCRYPTION}
byte[] key = random(32)
keep('key', wrapped(key))
keep('payload', aes(key, signed(read('<CZ415A><LRN>{{lrn}}</LRN></CZ415A>')), random(16)))
`,
};

/** Get and Confirm name the message in a signed ADM001 or ADM002. */
function signedCall(operation: string, type: string, more: string = '', first: string = ''): Call {
  const message = `<Message><GUID>{{guid}}</GUID><Domain>ICS</Domain><Type>CZ416A</Type>${more}</Message>`;
  return {
    ...call(operation, operation, envelope(type, '<Data>{{payload}}</Data>')),
    script: `${SIGNING}${first}\nkeep('payload', signed(read('<${type} xmlns="">${message}</${type}>')))\n`,
  };
}

const HASH_THE_ENVELOPE = `
// SoapUI indents a reply, and the hub sent none of that white space.
String received = read('\${Get#Response}').replaceAll(/>\\s+</, '><').find(/(?s)<(\\w+:)?EcrObalka.*EcrObalka>/)
keep('hash', digest(received, false).encodeHex().toString())`;

const poll = call('Poll', 'Poll');
const get = signedCall('Get', 'ADM001');
const confirm = signedCall(
  'Confirm',
  'ADM002',
  '<HashValue>{{hash}}</HashValue><HashType>SHA-256</HashType>',
  HASH_THE_ENVELOPE,
);
const OURS = "//*:Message[*:SecondaryID = '{{lrn}}']";
const SUCCEEDS = { expect: { '//*:OperationSuccessfull': '1' } };
const fails = (code: string): Partial<Call> => ({ expect: { '//*:Error/*:Code': code } });

export const conversation: Conversation = {
  'Send a declaration and confirm the answer': {
    uuids: ['lrn'],
    calls: [
      { ...send, ...SUCCEEDS },
      { ...poll, until: `count(${OURS}) = 1`, keep: { guid: `${OURS}/*:GUID` } },
      { ...get, expect: { '//*:Zprava/@Typ': 'CZ416A' } },
      { ...confirm, ...SUCCEEDS },
    ],
  },
  Faults: {
    uuids: ['lrn', 'guid'],
    calls: [
      { ...poll, name: 'Wrong password', body: poll.body.replace(PASSWORD, 'wrong'), ...fails('20') },
      { ...poll, name: 'Unapproved client', body: poll.body.replace(SANDBOX_CLIENT.version, '0.1'), ...fails('21') },
      { ...call('No envelope', 'Send'), ...fails('10') },
      { ...get, name: 'Unknown message', ...fails('40') },
    ],
  },
};
