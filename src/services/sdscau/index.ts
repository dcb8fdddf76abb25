import { defineService } from '../service.js';
import { accounts, settings } from './settings.js';

const EORI = 'PT123456789';

/** PostalTraders, the postal operators' door to the Portuguese customs system SDSCAU. */
export const sdscau = defineService({
  name: 'sdscau',
  settings,
  accounts,
  start: async (context) => (await import('./start.js')).start(context),
  conversation: async () => (await import('./conversation.js')).conversation,
  sandbox: {
    // A test suite calls far more often than an operator does.
    settings: { rateLimit: { perMinute: 6000, burst: 1000 } },
    login: { custom: async (login, server) => (await import('./token-client.js')).withEncryptedToken(login, server) },
    identities: { 'sdscau-operator': { username: '500500500', account: { eori: EORI }, fields: { eori: EORI } } },
  },
});
