import { curlExample } from '../sandbox.js';
import { defineService } from '../service.js';
import { migrations } from './migrations.js';
import { partyAttributes } from './parties/attributes.js';
import { identities } from './sandbox/identities.js';
import { settings } from './settings.js';

export const efti = defineService({
  name: 'efti',
  settings,
  migrations,
  accounts: { attributes: partyAttributes },
  start: async (context) => (await import('./start.js')).start(context),
  conversation: async () => (await import('./conversation.js')).conversation,
  sandbox: {
    settings: { gateId: 'eu-lt25', country: 'LT' },
    identities,
    example: (info) =>
      curlExample(info, {
        path: '/efti/ca',
        certificate: 'efti-authority',
        body: '<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body><StartSearchByIdentifierRequest xmlns="http://www.vmi.lt/cms/imas/ivaz"><officerAuditRef>demo</officerAuditRef><vehicleRegistrationNumber>ABC123</vehicleRegistrationNumber></StartSearchByIdentifierRequest></Body></Envelope>',
      }),
  },
});
