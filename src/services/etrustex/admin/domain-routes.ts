import { z } from 'zod';
import { adminRoute, type AdminRoute } from '../../../api/route.js';
import { allDomains, domainPolicy, saveDomain } from '../directory/domains.js';
import { allProfiles, saveProfile, TRANSACTIONS } from '../directory/profiles.js';
import type { Node } from '../settings.js';
import { change, nameField } from './support.js';

const params = z.object({ name: nameField });
const domain = params.extend(domainPolicy.shape);
const transactions = z.array(z.enum(TRANSACTIONS)).min(1);

export function domainRoutes(node: Node): AdminRoute[] {
  return [
    adminRoute({
      method: 'GET',
      path: '/api/etrustex/domains',
      command: 'etrustex domain list',
      summary: 'List the business domains with their policies',
      response: z.array(domain),
      handle: async () => await allDomains(node.database),
    }),
    adminRoute({
      method: 'PUT',
      path: '/api/etrustex/domains/:name',
      command: 'etrustex domain set',
      summary: 'Create a business domain, or change the given parts of its policy',
      params,
      body: domainPolicy.partial(),
      response: domain,
      errors: { invalid: 'A profile does not exist' },
      handle: ({ params: { name }, body }) =>
        change(node, (tx) => saveDomain(tx, name, body), { action: 'domain.set', subject: name, details: body }),
    }),
    adminRoute({
      method: 'GET',
      path: '/api/etrustex/profiles',
      command: 'etrustex profile list',
      summary: 'List the profiles',
      response: z.array(params.extend({ transactions })),
      handle: async () => await allProfiles(node.database),
    }),
    adminRoute({
      method: 'PUT',
      path: '/api/etrustex/profiles/:name',
      command: 'etrustex profile set',
      summary: 'Create or change a profile of your own',
      params,
      body: z.object({ transactions }),
      errors: { conflict: 'It is one of the standard profiles' },
      handle: ({ params: { name }, body }) =>
        change(node, (tx) => saveProfile(tx, { name, ...body }), {
          action: 'profile.set',
          subject: name,
          details: body,
        }),
    }),
  ];
}
