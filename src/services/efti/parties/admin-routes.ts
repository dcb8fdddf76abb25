import type { X509Certificate } from 'node:crypto';
import { z } from 'zod';
import { certificateField } from '../../../api/certificate-field.js';
import { AdminError, type AdminRoute, adminRoute, httpUrlField } from '../../../api/route.js';
import { fingerprint } from '../../../security/pki/certificate.js';
import type { Account } from '../../../store/accounts/account.js';
import type { Registry } from '../registry/registry.js';
import type { EftiContext } from '../settings.js';
import { countryCode, institution, type PartyAttributes, partyId, privilege } from './attributes.js';

type Role = PartyAttributes['role'];
type Changes = Record<string, unknown> & { certificates?: X509Certificate[]; password?: string; enabled?: boolean };

const common = {
  certificates: z.array(certificateField).max(20).describe('In PEM or DER; they replace the earlier ones'),
  enabled: z.boolean(),
};
const { name, nationalUniqueIdentifier, legalContact, workingContact } = institution.shape;

const FIELDS: Readonly<Record<Role, z.ZodRawShape>> = {
  institution: {
    privileges: z.array(privilege).describe('EFTI_CA_WS, EFTI_CA_SEARCH, EFTI_VIEW_SUBSET_LT01 and so on'),
    name,
    nationalUniqueIdentifier,
    emergencyService: z.boolean(),
    legalContact,
    workingContact,
  },
  platform: {
    url: httpUrlField.describe('The base of its REST API, or its AS4 access point'),
    protocol: z.enum(['rest', 'as4']),
    active: z.boolean().describe('An inactive platform can neither upload nor be asked'),
    password: z.string().describe('For HTTP Basic, in place of a client certificate'),
  },
  gate: { url: httpUrlField.describe('Its AS4 access point'), country: countryCode },
};

const shown = z.looseObject({ id: z.string(), enabled: z.boolean(), certificates: z.array(z.string()) });

function view({ name: id, enabled, certificates, attributes }: Account<PartyAttributes>): z.input<typeof shown> {
  return { id, ...attributes, enabled, certificates: certificates.map((one) => fingerprint(one)) };
}

/** `set`, `list` and `remove` for each role. They are a typed front to the service's accounts. */
export function partyRoutes(context: EftiContext, registry: Registry): AdminRoute[] {
  const { accounts } = context;
  return (['institution', 'platform', 'gate'] as const).flatMap((role) => {
    const params = z.object({ id: role === 'institution' ? z.string() : partyId });
    return [
      adminRoute({
        method: 'PUT',
        path: `/api/efti/${role}s/:id`,
        command: `efti ${role} set`,
        summary: `Register the ${role} with this id, or change the given fields`,
        params,
        body: z.object({ ...FIELDS[role], ...common }).partial(),
        response: shown,
        errors: { conflict: 'The id, the country or a certificate is taken' },
        handle: ({ params: { id }, body }) => save(context, role, id, body).then(view),
      }),
      adminRoute({
        method: 'GET',
        path: `/api/efti/${role}s`,
        command: `efti ${role} list`,
        summary: `List the registered ${role}s`,
        response: z.array(shown),
        handle: async () => (await accounts.list()).filter(({ attributes }) => attributes.role === role).map(view),
      }),
      adminRoute({
        method: 'DELETE',
        path: `/api/efti/${role}s/:id`,
        command: `efti ${role} remove`,
        summary: `Remove the ${role} with this id${role === 'platform' ? ', and its identifiers' : ''}`,
        params,
        errors: { 'not-found': `There is no such ${role}` },
        async handle({ params: { id } }) {
          const found = await accounts.find(id);
          if (found?.attributes.role !== role) throw new AdminError('not-found', `There is no ${role} '${id}'.`);
          await accounts.delete(id, { also: (tx) => registry.removePlatform(tx, id) });
        },
      }),
    ];
  });
}

async function save(
  { accounts, settings }: EftiContext,
  role: Role,
  id: string,
  { certificates, password, enabled, ...attributes }: Changes,
): Promise<Account<PartyAttributes>> {
  const existing = await accounts.find(id);
  if (id === settings.gateId || (existing && existing.attributes.role !== role)) {
    throw new AdminError('conflict', `The id '${id}' is taken by ${existing ? 'another kind of party' : 'this gate'}.`);
  }
  const hasCountry = ({ name: other, enabled: inUse, attributes: theirs }: Account<PartyAttributes>): boolean =>
    inUse && other !== id && theirs.role === 'gate' && theirs.country === attributes.country;
  if (role === 'gate' && (attributes.country === settings.country || (await accounts.list()).some(hasCountry))) {
    throw new AdminError('conflict', `The country ${String(attributes.country)} has a gate already.`);
  }
  const usesAs4 = role === 'gate' || attributes.protocol === 'as4';
  if (usesAs4 && (certificates ?? existing?.certificates)?.[0]?.publicKey.asymmetricKeyType !== 'rsa') {
    throw new AdminError(
      'invalid',
      'certificates: AS4 needs a certificate with an RSA key to encrypt to, as the first',
    );
  }
  const changes = { certificates, password, enabled, attributes: { ...attributes, role } };
  return existing ? accounts.update(id, changes) : accounts.create(id, changes);
}
