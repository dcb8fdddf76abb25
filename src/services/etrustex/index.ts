import { curlExample, type SandboxIdentity } from '../sandbox.js';
import { defineService } from '../service.js';
import { migrations } from './migrations.js';
import { loginAttributes, settings } from './settings.js';

const INBOX_REQUEST = `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:i="ec:services:wsdl:InboxRequest-2">
<s:Header><i:Header><BusinessHeader xmlns="ec:schema:xsd:CommonAggregateComponents-2">
<Sender xmlns="http://www.unece.org/cefact/namespaces/StandardBusinessDocumentHeader"><Identifier>TRUSTCUSTPARTY1</Identifier></Sender>
</BusinessHeader></i:Header></s:Header>
<s:Body><i:SubmitInboxRequestRequest><i:InboxRequest/></i:SubmitInboxRequestRequest></s:Body></s:Envelope>`;

function identity(username: string, party: string): SandboxIdentity {
  return {
    username,
    subject: `CN=${party},O=Soapstone sandbox,C=BE`,
    fields: { party },
    account: { party },
  };
}

export const etrustex = defineService({
  name: 'etrustex',
  settings,
  migrations,
  accounts: { attributes: loginAttributes },
  start: async (context) => (await import('./start.js')).start(context),
  conversation: async () => (await import('./conversation.js')).conversation,
  sandbox: {
    identities: {
      'etrustex-sender': identity('etrustex-sender', 'TRUSTSUPPARTY1'),
      'etrustex-receiver': identity('etrustex-receiver', 'TRUSTCUSTPARTY1'),
      'etrustex-admin': identity('etrustex-admin', 'TRUSTADMINPARTY'),
    },
    login: { basic: true },
    example: (info) =>
      curlExample(info, { path: '/etrustex/services', basic: 'etrustex-receiver', body: INBOX_REQUEST }),
  },
});
