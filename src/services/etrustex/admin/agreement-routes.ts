import { z } from 'zod';
import { adminRoute, timeField, type AdminRoute } from '../../../api/route.js';
import { selectAgreements, type Agreement } from '../directory/agreements.js';
import { DirectoryChanges } from '../directory/changes.js';
import { getParty } from '../directory/parties.js';
import { ROLES } from '../directory/profiles.js';
import type { Node } from '../settings.js';
import { byId, change, idField, nameField } from './support.js';

const role = z.enum(ROLES).default('BUNE');
const level = (highest: number): z.ZodDefault<z.ZodInt> => z.int().min(0).max(highest).default(0);
const terms = z.object({
  profile: nameField.default('Bundle'),
  first: idField.describe("One party's id"),
  firstRole: role,
  second: idField.describe("The other party's id"),
  secondRole: role,
  confidentiality: level(6),
  integrity: level(2),
  availability: level(2),
});
const agreement = terms.extend({ id: z.int(), startsAt: z.date() });

function shown({ first_role, second_role, starts_at, ...rest }: Agreement): z.input<typeof agreement> {
  return { ...rest, firstRole: first_role, secondRole: second_role, startsAt: new Date(starts_at) };
}

export function agreementRoutes(node: Node): AdminRoute[] {
  return [
    adminRoute({
      method: 'GET',
      path: '/api/etrustex/agreements',
      command: 'etrustex agreement list',
      summary: "List a party's interchange agreements",
      query: z.object({ party: idField }),
      response: z.array(agreement),
      handle: async ({ query }) => (await selectAgreements(node.database, query)).map(shown),
    }),
    adminRoute({
      method: 'POST',
      path: '/api/etrustex/agreements',
      command: 'etrustex agreement add',
      summary: 'Make an interchange agreement',
      body: terms.extend({ startsAt: timeField.optional() }),
      response: agreement,
      errors: { 'not-found': 'There is no such party', conflict: 'The parties have it already' },
      handle: ({ body }) =>
        change(node, async (tx) => {
          const members = [
            { party: await getParty(tx, body.first), role: body.firstRole },
            { party: await getParty(tx, body.second), role: body.secondRole },
          ] as const;
          return shown(await new DirectoryChanges(node, tx, 'admin').createAgreement({ ...body, members }));
        }),
    }),
    adminRoute({
      method: 'DELETE',
      path: '/api/etrustex/agreements/:id',
      command: 'etrustex agreement remove',
      summary: 'End an interchange agreement; its documents stay',
      params: byId,
      errors: { 'not-found': 'There is no such agreement' },
      handle: ({ params: { id } }) => change(node, (tx) => new DirectoryChanges(node, tx, 'admin').deleteAgreement(id)),
    }),
  ];
}
