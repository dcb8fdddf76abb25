import { z } from 'zod';
import { certificateField } from '../../api/certificate-field.js';
import { AdminError, type AdminRoute, adminRoute } from '../../api/route.js';
import type { ServiceContext } from '../service.js';
import { PROFILE_NAMES } from './configuration/profiles.js';
import { ADMISSION_ROLES, type Subdomain, subdomainTable } from './configuration/tables.js';
import { SmlError } from './errors.js';
import type { Parts } from './parts.js';
import { smpTable } from './registry/smp-repository.js';
import { allowWildcard } from './registry/wildcards.js';

const ACTOR = 'admin';

const name = z.object({ name: z.string() });
const rules = z.object({
  profile: z.enum(PROFILE_NAMES).optional().describe('Ready rules for identifiers, records and URLs'),
  maxIdentifierLength: z.int().min(1).max(1024).optional().describe('The longest participant identifier'),
});
const subdomain = z.object({
  name: z.string(),
  zone: z.string(),
  participantPattern: z.string(),
  maxIdentifierLength: z.number(),
  recordTypes: z.string(),
  urlSchemes: z.string(),
});
const property = z.object({ key: z.string(), value: z.string() });
const wildcard = z.object({ id: z.string(), scheme: z.string() });

/** What sets up an SML before it has an administrator, and what BDMSL's own administration service cannot do. */
export function adminRoutes(context: ServiceContext, parts: Parts): AdminRoute[] {
  const { subdomains, admissions, properties, dns } = parts;
  return [
    adminRoute({
      method: 'GET',
      path: '/api/sml/subdomains',
      command: 'sml subdomain list',
      summary: 'List the subdomains',
      response: z.array(subdomain),
      handle: async () => (await subdomainTable(context.database).orderBy('name')).map(described),
    }),
    adminRoute({
      method: 'POST',
      path: '/api/sml/subdomains/:name',
      command: 'sml subdomain add',
      summary: 'Add a subdomain',
      params: name,
      body: rules.extend({ zone: z.string().optional().describe('The DNS zone that holds it; by default itself') }),
      response: subdomain,
      handle: async ({ params: { name }, body }) =>
        described(await subdomains.create(ACTOR, name, body.zone ?? name, body)),
    }),
    adminRoute({
      method: 'PATCH',
      path: '/api/sml/subdomains/:name',
      command: 'sml subdomain update',
      summary: 'Give a subdomain a profile or another identifier length',
      params: name,
      body: rules,
      response: subdomain,
      errors: { 'not-found': 'There is no such subdomain' },
      handle: async ({ params, body }) => described(await subdomains.update(ACTOR, params.name, body)),
    }),
    adminRoute({
      method: 'POST',
      path: '/api/sml/subdomains/:name/certificates',
      command: 'sml subdomain admit',
      summary: 'Let an issuer of SMP certificates, one SMP or an administrator into a subdomain',
      params: name,
      body: z.object({ certificate: certificateField.describe('In PEM or DER'), role: z.enum(ADMISSION_ROLES) }),
      response: z.object({ id: z.string(), subdomain: z.string(), role: z.string(), alias: z.string() }),
      errors: { 'not-found': 'There is no such subdomain' },
      handle: ({ params, body }) => admissions.add(ACTOR, { ...body, subdomain: params.name }),
    }),
    adminRoute({
      method: 'PUT',
      path: '/api/sml/properties/:key',
      command: 'sml property set',
      summary: 'Set a property',
      params: property.pick({ key: true }),
      body: z.object({
        value: z
          .string()
          .min(1)
          .max(4000)
          .regex(/^[^\0]*$/)
          .regex(/\S/),
      }),
      response: property,
      handle: ({ params, body }) => properties.set(ACTOR, { ...params, ...body }),
    }),
    adminRoute({
      method: 'GET',
      path: '/api/sml/smps',
      command: 'sml smp list',
      summary: 'List the SMPs',
      response: z.array(z.object({ id: z.string(), subdomain: z.string(), address: z.string(), owner: z.string() })),
      async handle() {
        const smps = await smpTable(context.database).orderBy('key');
        return smps.map((smp) => ({ ...smp, address: smp.logical_address, owner: smp.owner_name }));
      },
    }),
    ...[true, false].map((allowed) =>
      adminRoute({
        method: allowed ? 'PUT' : 'DELETE',
        path: '/api/sml/smps/:id/wildcards/:scheme',
        command: `sml wildcard ${allowed ? 'allow' : 'deny'}`,
        summary: `${allowed ? 'Let' : 'No longer let'} an SMP register the participant * in a scheme`,
        params: wildcard,
        errors: { 'not-found': 'There is no such SMP' },
        handle: ({ params }) => allowWildcard(context, ACTOR, { ...params, allowed }),
      }),
    ),
    adminRoute({
      method: 'POST',
      path: '/api/sml/dns/check',
      command: 'sml dns check',
      summary: 'Compare the outside DNS server with the database',
      body: z.object({ repair: z.boolean().default(false).describe('Also make the server agree with the database') }),
      response: z.object({
        count: z.number(),
        differences: z.array(z.object({ kind: z.enum(['missing', 'surplus']), record: z.string() })),
      }),
      errors: { conflict: 'No outside server is in use, or it cannot be read' },
      async handle({ body }) {
        const comparison = await dns.compare(body);
        if (!comparison)
          throw new AdminError('conflict', 'No outside DNS server is in use: dnsClient.enabled is false.');
        return comparison;
      },
    }),
  ].map(withAdminErrors);
}

function withAdminErrors(route: AdminRoute): AdminRoute {
  const codes = {
    'not-found': 'not-found',
    'bad-request': 'invalid',
    unauthorized: 'forbidden',
    internal: 'conflict',
  } as const;
  return {
    ...route,
    async handle(request) {
      try {
        return await route.handle(request);
      } catch (error) {
        throw error instanceof SmlError ? new AdminError(codes[error.fault], error.reason) : error;
      }
    },
  };
}

function described(row: Subdomain): z.input<typeof subdomain> {
  return {
    name: row.name,
    zone: row.zone,
    participantPattern: row.participant_pattern,
    maxIdentifierLength: row.max_identifier_length,
    recordTypes: row.record_types,
    urlSchemes: row.url_schemes,
  };
}
