import { curlExample } from '../sandbox.js';
import { defineService } from '../service.js';
import { accounts, PATH, settings } from './settings.js';

const COMPANY = 'CZ61459640';
const VERSION_REQUEST =
  '<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body><VerzeSluzby xmlns="http://tempuri.org/"/></Body></Envelope>';

/** ORO, where makers and distributors of spirits file their notifications with Czech customs. */
export const oro = defineService({
  name: 'oro',
  settings,
  accounts,
  start: async (context) => (await import('./start.js')).start(context),
  conversation: async () => (await import('./conversation.js')).conversation,
  sandbox: {
    settings: { allowBasic: true },
    identities: {
      'oro-company': {
        username: 'oro-company',
        subject: 'CN=ORO signer,O=Soapstone sandbox,C=CZ',
        account: { company: COMPANY },
        fields: { company: COMPANY },
      },
    },
    login: { basic: true },
    example: (info) => `${curlExample(info, { path: PATH, basic: 'oro-company', body: VERSION_REQUEST })} --ntlm`,
  },
});
