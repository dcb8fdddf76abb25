import { z } from 'zod';
import { AdminError, adminRoute, type AdminRoute } from '../../../api/route.js';
import { getParty } from '../directory/parties.js';
import { findProfile } from '../directory/profiles.js';
import { DESTINATIONS, type Destination } from '../forwarding/destinations.js';
import type { Node } from '../settings.js';
import { byId, change, idField, nameField } from './support.js';

const input = z.object({
  party: idField.describe('The receiver, or a third party of receivers'),
  url: z
    .url({ protocol: /^(https?|amqps?)$/ })
    .describe('Of a web service or an AMQP broker, with any user and password'),
  queue: nameField.optional().describe('The queue at an AMQP broker'),
  agreement: idField.optional().describe('Only documents under this agreement'),
  profile: nameField.optional().describe('Only documents under this profile'),
  transaction: z.enum(['bundle', 'event']).optional().describe('Only these, with their responses and attachments'),
});
const destination = z.object({
  id: z.int(),
  party: z.int(),
  url: z.string().describe('Without its password'),
  agreement: z.int().nullable(),
  queue: z.string().nullable(),
  profile: z.string().nullable(),
  transaction: z.string().nullable(),
});

export function destinationRoutes(node: Node): AdminRoute[] {
  const { database, secrets, audit } = node;
  const shown = ({ sealed_url, ...rest }: Destination): z.input<typeof destination> => ({
    ...rest,
    url: Object.assign(new URL(secrets.open(sealed_url)), { password: '' }).href,
  });
  return [
    adminRoute({
      method: 'GET',
      path: '/api/etrustex/destinations',
      command: 'etrustex destination list',
      summary: 'List where documents are forwarded to',
      query: z.object({ party: idField.optional() }),
      response: z.array(destination),
      handle: async ({ query }) =>
        (await database.sql<Destination>(DESTINATIONS).where(query).orderBy('id')).map(shown),
    }),
    adminRoute({
      method: 'POST',
      path: '/api/etrustex/destinations',
      command: 'etrustex destination add',
      summary: 'Forward what a party receives to a web service or an AMQP queue',
      body: input,
      response: destination,
      errors: { 'not-found': 'There is no such party, agreement or profile' },
      handle: ({ body: { url, ...rest } }) =>
        change(node, async (tx) => {
          const { party, queue, agreement, profile } = rest;
          if (/^amqp/i.test(url) !== (queue !== undefined)) {
            throw new AdminError('invalid', 'queue: Give it with an AMQP address, and only then');
          }
          await getParty(tx, party);
          if (agreement && !(await tx.sql('etrustex_agreement').where({ id: agreement }).first('id'))) {
            throw new AdminError('not-found', `There is no agreement ${agreement}.`);
          }
          if (profile && (await findProfile(tx, profile))?.name !== profile) {
            throw new AdminError('not-found', `There is no profile '${profile}'.`);
          }
          const [row] = await tx
            .sql<Destination>(DESTINATIONS)
            .insert({ ...rest, sealed_url: secrets.seal(url) })
            .returning('*');
          if (!row) throw new Error('The destination was not stored');
          const details = { ...rest, host: new URL(url).host };
          await audit.record(tx, {
            actor: 'admin',
            action: 'destination.add',
            subject: `destination ${row.id}`,
            details,
          });
          return shown(row);
        }),
    }),
    adminRoute({
      method: 'DELETE',
      path: '/api/etrustex/destinations/:id',
      command: 'etrustex destination remove',
      summary: 'Stop forwarding to a destination',
      params: byId,
      errors: { 'not-found': 'There is no such destination' },
      handle: ({ params: { id } }) =>
        change(
          node,
          async (tx) => {
            const removed = await tx.sql(DESTINATIONS).where({ id }).delete();
            if (removed === 0) throw new AdminError('not-found', `There is no destination ${id}.`);
          },
          { action: 'destination.remove', subject: `destination ${id}` },
        ),
    }),
  ];
}
