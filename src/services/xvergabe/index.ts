import { z } from 'zod';
import { curlExample, type SandboxInfo } from '../sandbox.js';
import { defineService } from '../service.js';
import { migrations } from './migrations.js';
import { settings } from './settings.js';

export const xvergabe = defineService({
  name: 'xvergabe',
  settings,
  migrations,
  // An offer stays sealed until it is opened, also for the operator.
  secretNames: ['attachment', 'content'],
  accounts: { attributes: z.strictObject({}) },
  start: async (context) => (await import('./start.js')).start(context),
  conversation: async () => (await import('./conversation.js')).conversation,
  sandbox: {
    identities: {
      'xvergabe-bidder': {
        subject: 'CN=Demo bidder,O=Soapstone sandbox,C=DE',
        username: 'xvergabe-bidder',
        account: {},
      },
      'xvergabe-other-bidder': {
        subject: 'CN=Other bidder,O=Soapstone sandbox,C=DE',
        username: 'xvergabe-other-bidder',
        account: {},
      },
      'xvergabe-authority': { subject: 'CN=Demo contracting authority,O=Soapstone sandbox,C=DE' },
    },
    login: { token: { passwordType: 'text' } },
    example: (info) =>
      curlExample(info, {
        path: '/xvergabe',
        certificate: 'xvergabe-bidder',
        contentType: 'application/soap+xml; charset=utf-8',
        body: subscriptionToDemo(info),
      }),
  },
});

function subscriptionToDemo({ url, identities }: SandboxInfo): string {
  const { username, password } = identities['xvergabe-bidder'] ?? {};
  return `<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope"><s:Header>
    <Security xmlns="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd">
      <UsernameToken><Username>${username}</Username><Password>${password}</Password></UsernameToken>
    </Security></s:Header><s:Body>
    <msgSubscriptionRequest xmlns="http://xvergabe.org/xsd/client-interface/service/4">
      <plattformSpecificTenderID>${url}/xvg/demo</plattformSpecificTenderID>
    </msgSubscriptionRequest></s:Body></s:Envelope>`;
}
