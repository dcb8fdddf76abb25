import { z } from 'zod';
import { AdminError, adminRoute, type AdminRoute } from '../../api/route.js';
import type { HubContext } from './settings.js';

const client = z.object({ identification: z.string().min(1).max(256), version: z.string().min(1).max(256) });
type Client = z.output<typeof client>;

const TABLE = 'seap_hub_clients';

export async function isApproved({ database }: HubContext, key: Client): Promise<boolean> {
  return (await database.sql<Client>(TABLE).where(key).first()) !== undefined;
}

export function approve({ database, audit }: HubContext, key: Client, actor: string): Promise<void> {
  return database.transaction(async (tx) => {
    if (await tx.sql<Client>(TABLE).where(key).first()) return;
    await tx.sql<Client>(TABLE).insert(key);
    await audit.record(tx, { actor, action: 'client.approve', subject: key.identification, details: key });
  });
}

export function clientRoutes(context: HubContext): AdminRoute[] {
  const { database, audit } = context;
  const path = '/api/seap-hub/clients/:identification/:version';
  return [
    adminRoute({
      method: 'GET',
      path: '/api/seap-hub/clients',
      command: 'seap-hub client list',
      summary: 'List the approved client applications',
      response: z.array(client),
      handle: async () => database.sql<Client>(TABLE).orderBy(['identification', 'version']),
    }),
    adminRoute({
      method: 'PUT',
      path,
      command: 'seap-hub client approve',
      summary: 'Approve a version of a client application',
      params: client,
      handle: ({ params }) => approve(context, params, 'admin'),
    }),
    adminRoute({
      method: 'DELETE',
      path,
      command: 'seap-hub client revoke',
      summary: 'Withdraw the approval of a version',
      params: client,
      errors: { 'not-found': 'That version is not approved' },
      handle: ({ params }) =>
        database.transaction(async (tx) => {
          const removed = await tx.sql<Client>(TABLE).where(params).delete();
          if (removed === 0) throw new AdminError('not-found', 'That version is not approved');
          const subject = params.identification;
          await audit.record(tx, { actor: 'admin', action: 'client.revoke', subject, details: params });
        }),
    }),
  ];
}
