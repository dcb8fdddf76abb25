import { xVergabeService } from '../../generated/xvergabe/index.js';
import type { Call, Conversation, Login } from '../conversation.js';

const BIDDER: Login = { scheme: 'password-text', identity: 'xvergabe-bidder' };

function call(name: string, element: string, content: string): Call {
  const body = `<${element} xmlns="http://xvergabe.org/xsd/client-interface/service/4">\n  ${content}\n</${element}>`;
  const to = { path: '/xvergabe', service: xVergabeService };
  return { name, to, certificate: BIDDER.identity, login: BIDDER, body };
}

function submit(name: string, element: string, content: string): Call {
  const message = `<${element} xmlns:xv="http://xvergabe.org/interface/xsd/4" xmlns:doc="http://xvergabe.org/documents/xsd/4">
    <xv:messageHeader>
      <xv:messageID>{{uuid}}</xv:messageID>
      <xv:tenderID>{{tender}}</xv:tenderID>
      <xv:sender><xv:manufacturer>Soapstone</xv:manufacturer><xv:product>SoapUI</xv:product><xv:version>1</xv:version></xv:sender>
    </xv:messageHeader>
    ${content}
  </${element}>`;
  return call(name, 'msgSendSynchronousMessageRequest', message);
}

const subscription = (name: string, tender: string): Call =>
  call(name, 'msgSubscriptionRequest', `<plattformSpecificTenderID>${tender}</plattformSpecificTenderID>`);
const fails = (code: string): Partial<Call> => ({ expect: { '//*:response/*:error/*:code': code } });
const ACCEPTED = { 'count(//*:response/*:error)': '0' };
const LAST_INVITATION = '(//*:invitationToTenderMessage)[last()]';

const subscribe = subscription('Subscribe', 'demo');
const offer = submit(
  'Send an offer',
  'offerMessage',
  `<xv:document>
      <doc:ittMessageID>{{invitation}}</doc:ittMessageID>
      <doc:primaryContainer>{{container}}</doc:primaryContainer>
    </xv:document>
    <xv:attachment>
      <doc:attachmentID>{{container}}</doc:attachmentID>
      <doc:fileName>Angebot.zip</doc:fileName>
      <doc:content>UEsFBgAAAAAAAAAAAAAAAAAAAAAAAA==</doc:content>
    </xv:attachment>`,
);

export const conversation: Conversation = {
  'Bid for a tender': {
    uuids: ['container'],
    calls: [
      { ...subscribe, expect: ACCEPTED, keep: { tender: '//*:tenderInformation/*:tenderID' } },
      {
        ...call('Read the invitation', 'msgGetMessagesRequest', '<tenderID>{{tender}}</tenderID>'),
        expect: ACCEPTED,
        keep: {
          invitation: `${LAST_INVITATION}/*:messageHeader/*:messageID`,
          document: `(${LAST_INVITATION}//*:tenderDocument//*:attachmentID)[1]`,
        },
      },
      {
        ...call('Download a document', 'msgGetDocumentRequest', '<attachmentID>{{document}}</attachmentID>'),
        expect: { '//*:attachmentID': '{{document}}' },
      },
      {
        ...offer,
        expect: { 'count(//*:offerDeliveryReceiptMessage)': '1', "//*:code = 'CONTAINER_NOT_ENCRYPTED'": 'true' },
        keep: { offer: '//*:offerID' },
      },
      {
        ...submit(
          'Withdraw it',
          'offerWithdrawalMessage',
          '<xv:document><doc:offerID>{{offer}}</doc:offerID></xv:document>',
        ),
        expect: { 'count(//*:offerWithdrawalDeliveryReceiptMessage)': '1' },
      },
    ],
  },
  Faults: {
    calls: [
      { ...subscribe, name: 'No token', login: undefined, ...fails('USERNAME_TOKEN_MISSING') },
      {
        ...subscribe,
        name: 'Wrong password',
        login: { ...BIDDER, password: 'a wrong password' },
        ...fails('AUTHENTICATION_FAILED'),
      },
      { ...subscription('Unknown tender', 'no-such-tender'), ...fails('TENDER_NOT_FOUND') },
      { ...call('Invalid id', 'msgGetMessagesRequest', '<tenderID>demo</tenderID>'), ...fails('INVALID_MESSAGE') },
    ],
  },
};
