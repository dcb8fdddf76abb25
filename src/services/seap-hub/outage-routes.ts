import { z } from 'zod';
import { AdminError, adminRoute, type AdminRoute, timeField } from '../../api/route.js';
import type { Outage, Outages } from './outages.js';
import type { HubContext } from './settings.js';

export function outageRoutes({ clock }: HubContext, outages: Outages): AdminRoute[] {
  const path = '/api/seap-hub/unavailability';
  const params = z.object({ id: z.string().max(256) });
  const view = params.extend({ type: z.int(), from: z.date(), until: z.date(), description: z.string() });
  const viewOf = (outage: Outage): z.input<typeof view> => ({
    ...outage,
    from: new Date(outage.starts_at),
    until: new Date(outage.ends_at),
  });
  return [
    adminRoute({
      method: 'GET',
      path,
      command: 'seap-hub unavailability list',
      summary: 'List the current and planned unavailability',
      response: z.array(view),
      handle: async () => (await outages.unfinished()).map(viewOf),
    }),
    adminRoute({
      method: 'POST',
      path,
      command: 'seap-hub unavailability add',
      summary: 'Plan an unavailability, which Poll announces',
      body: z.object({
        type: z.int().min(0).max(1).describe('0: the ECR gate is off and only Send works; 1: the hub is off'),
        from: timeField.optional().describe('By default now'),
        until: timeField,
        description: z.string().regex(/^\P{Cc}{1,1000}$/u, 'Expected one line of at most 1000 characters'),
      }),
      response: view,
      handle: async ({ body: { from = clock(), until, ...rest } }) => {
        if (until <= from || until <= clock()) throw new AdminError('invalid', 'until: Expected after from and now');
        return viewOf(await outages.plan({ ...rest, from, until }));
      },
    }),
    adminRoute({
      method: 'DELETE',
      path: `${path}/:id`,
      command: 'seap-hub unavailability remove',
      summary: 'Cancel an unavailability, or end it early',
      params,
      errors: { 'not-found': 'There is no such unavailability' },
      handle: async ({ params: { id } }) => {
        if (await outages.cancel(id)) return;
        throw new AdminError('not-found', `There is no unavailability '${id}'`);
      },
    }),
  ];
}
