import { defineService } from '../service.js';
import { migrations } from './migrations.js';
import { sandbox } from './sandbox.js';
import { settings } from './settings.js';

/** The Peppol Service Metadata Locator, with the Commission's BDMSL extensions. */
export const sml = defineService({
  name: 'sml',
  settings,
  migrations,
  sandbox,
  // A property's Value may be a secret, whatever its Key looks like in a malformed request.
  secretNames: ['MigrationKey', 'Value'],
  start: async (context) => (await import('./start.js')).start(context),
  conversation: async () => (await import('./conversation.js')).conversation,
});
