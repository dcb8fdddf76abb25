import { sha1Password } from '../../soap/auth/credentials.js';
import { defineService } from '../service.js';
import { migrations } from './migrations.js';
import { attributes, settings } from './settings.js';

const SANDBOX_IDS = { idSiscROF: 'PL000000000010001', idSiscROP: 'PL000000000020001', idSiscP: 'PL000000000030001' };

/** The web service of PUESC, the Polish customs portal: WS_PULL and WS_PUSH. */
export const puesc = defineService({
  name: 'puesc',
  settings,
  migrations,
  accounts: { attributes, secrets: [sha1Password] },
  start: async (context) => (await import('./start.js')).start(context),
  conversation: async () => (await import('./conversation.js')).conversation,
  sandbox: {
    settings: { strict: false },
    login: { token: { passwordType: 'digest', digestSecret: sha1Password }, addressing: true },
    identities: {
      'puesc-trader': {
        username: 'trader@example.com',
        subject: 'CN=Sandbox trader,O=Soapstone sandbox,C=PL',
        account: { ...SANDBOX_IDS, idSiscROP: [SANDBOX_IDS.idSiscROP], idSiscP: [SANDBOX_IDS.idSiscP] },
        fields: SANDBOX_IDS,
      },
    },
  },
});
