import { z } from 'zod';
import { AdminError, adminRoute, fileField, limitField, type AdminRoute } from '../../../api/route.js';
import { DirectoryChanges, partyCertificate } from '../directory/changes.js';
import { delegationsOf, removeDelegation, saveDelegation } from '../directory/delegations.js';
import {
  EVENT_KINDS,
  formatIdentifier,
  getParty,
  listParties,
  parseIdentifier,
  PARTY_DEFAULTS,
  type Party,
  type PartyDraft,
} from '../directory/parties.js';
import { TRANSACTIONS } from '../directory/profiles.js';
import { DEFAULT_DOMAIN, type Node } from '../settings.js';
import { byId, change, idField, nameField, refusing } from './support.js';

const fields = z.object({
  name: nameField,
  identifiers: z.array(nameField).describe('Each a GLN, or scheme#value such as BE:VAT#0123456789'),
  thirdParty: z.boolean().optional(),
  naturalPerson: z.boolean().optional(),
  mayDelete: z.array(nameField).optional().describe('The profiles whose documents it may delete'),
  events: z.array(z.enum(EVENT_KINDS)).optional().describe('CFG for configuration changes, DOC for deletions'),
});
const input = fields.extend({
  certificate: fileField.optional().describe('That others encrypt for; empty to remove it'),
});
const updates = input.partial();
const party = fields.extend({ id: z.int(), domain: z.string(), certificate: z.string().optional() });
const transactions = z.array(z.enum(TRANSACTIONS));
const domain = nameField.default(DEFAULT_DOMAIN);
const pair = byId.extend({ agent: idField.describe("The third party's id") });
const notFound = { 'not-found': 'There is no such party' };
const taken = { conflict: 'The name or an identifier is taken' };

const shown = (found: Party): Omit<Party, 'identifiers'> & { identifiers: string[] } => ({
  ...found,
  identifiers: found.identifiers.map(formatIdentifier),
});

async function changesOf({
  identifiers,
  certificate,
  ...rest
}: z.output<typeof updates>): Promise<Partial<PartyDraft>> {
  return {
    ...rest,
    ...(identifiers && { identifiers: identifiers.map(parseIdentifier) }),
    ...(certificate && {
      certificate: certificate.size > 0 ? await refusing(partyCertificate(certificate)) : undefined,
    }),
  };
}

export function partyRoutes(node: Node): AdminRoute[] {
  const { database } = node;
  const changing = <T>(work: (changes: DirectoryChanges) => Promise<T>): Promise<T> =>
    change(node, (tx) => work(new DirectoryChanges(node, tx, 'admin')));
  return [
    adminRoute({
      method: 'GET',
      path: '/api/etrustex/parties',
      command: 'etrustex party list',
      summary: "List a business domain's parties",
      query: z.object({ domain, after: z.int().default(0).describe('Only ids after this one'), limit: limitField }),
      response: z.array(party),
      handle: async ({ query }) => (await listParties(database, query.domain, query.after, query.limit)).map(shown),
    }),
    adminRoute({
      method: 'GET',
      path: '/api/etrustex/parties/:id',
      command: 'etrustex party show',
      summary: 'Show a party with its party agreements',
      params: byId,
      response: party.extend({ agents: z.array(z.object({ agent: z.int(), transactions })) }),
      errors: notFound,
      handle: async ({ params: { id } }) => ({
        ...shown(await refusing(getParty(database, id))),
        agents: await delegationsOf(database, id),
      }),
    }),
    adminRoute({
      method: 'POST',
      path: '/api/etrustex/parties',
      command: 'etrustex party add',
      summary: 'Create a party',
      body: input.extend({ domain }),
      response: party,
      errors: taken,
      async handle({ body }) {
        const draft = {
          ...PARTY_DEFAULTS,
          domain: body.domain,
          name: body.name,
          identifiers: [],
          ...(await changesOf(body)),
        };
        return shown(await changing((changes) => changes.createParty(draft)));
      },
    }),
    adminRoute({
      method: 'PATCH',
      path: '/api/etrustex/parties/:id',
      command: 'etrustex party update',
      summary: 'Change a party',
      params: byId,
      body: updates,
      response: party,
      errors: { ...notFound, ...taken },
      async handle({ params: { id }, body }) {
        const values = await changesOf(body);
        return shown(await changing((changes) => changes.updateParty(id, values)));
      },
    }),
    adminRoute({
      method: 'DELETE',
      path: '/api/etrustex/parties/:id',
      command: 'etrustex party remove',
      summary: 'Remove a party',
      params: byId,
      errors: { ...notFound, conflict: 'It still has agreements or documents' },
      handle: ({ params: { id } }) => changing((changes) => changes.deleteParty(id)),
    }),
    adminRoute({
      method: 'PUT',
      path: '/api/etrustex/parties/:id/agents/:agent',
      command: 'etrustex agent set',
      summary: "Make a party agreement, which lets a third party act in a party's name",
      params: pair,
      body: z.object({ transactions: transactions.default([...TRANSACTIONS]) }),
      errors: notFound,
      handle: ({ params: { id, agent }, body }) =>
        change(
          node,
          async (tx) => saveDelegation(tx, await getParty(tx, id), await getParty(tx, agent), body.transactions),
          {
            action: 'agent.set',
            subject: `party ${id}`,
            details: { agent, ...body },
          },
        ),
    }),
    adminRoute({
      method: 'DELETE',
      path: '/api/etrustex/parties/:id/agents/:agent',
      command: 'etrustex agent remove',
      summary: 'End a party agreement',
      params: pair,
      errors: { 'not-found': 'There is no such party agreement' },
      handle: ({ params: { id, agent } }) =>
        change(
          node,
          async (tx) => {
            if (!(await removeDelegation(tx, id, agent)))
              throw new AdminError('not-found', `Party ${id} has no agent ${agent}.`);
          },
          { action: 'agent.remove', subject: `party ${id}`, details: { agent } },
        ),
    }),
  ];
}
