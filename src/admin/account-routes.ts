import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import { certificateField } from '../api/certificate-field.js';
import { AdminError, adminRoute, limitField, type AdminRoute } from '../api/route.js';
import { fingerprint, validityOf } from '../security/pki/certificate.js';
import { issuerName, subjectName } from '../security/pki/names.js';
import type { Account, AccountChanges } from '../store/accounts/account.js';
import type { Accounts } from '../store/accounts/accounts.js';

const account = z.object({
  name: z.string(),
  enabled: z.boolean(),
  hasPassword: z.boolean(),
  certificates: z.array(z.object({ subject: z.string(), issuer: z.string(), sha256: z.string(), notAfter: z.date() })),
  attributes: z.unknown(),
  createdAt: z.date(),
  updatedAt: z.date(),
});
const changed = account.extend({ password: z.string().optional().describe('Only when it has just been generated') });

const changes = z.object({
  password: z.string().optional().describe('Use --password-file to keep it out of the process list'),
  generatePassword: z.boolean().optional().describe('Set a random password, which is shown this once'),
  certificates: z.array(certificateField).max(20).optional().describe("In PEM or DER; they replace the account's"),
  attributes: z.record(z.string(), z.unknown()).optional().describe("The service's own; null removes one"),
  enabled: z.boolean().optional(),
});
const updates = changes.extend({
  removePassword: z.boolean().optional(),
  removeCertificates: z.boolean().optional(),
});

/** The accounts of the running services that have any, by the service's name. */
export function accountRoutes(byService: ReadonlyMap<string, Accounts>): AdminRoute[] {
  const ofService = z.object({ service: z.string().describe(`One of: ${[...byService.keys()].join(', ')}`) });
  const params = ofService.extend({ name: z.string() });
  const path = '/api/accounts/:service/:name';
  const notFound = { 'not-found': 'There is no such service or account' };

  async function using<T>(service: string, work: (accounts: Accounts) => Promise<T>): Promise<T> {
    const accounts = byService.get(service);
    if (!accounts) {
      const known = [...byService.keys()].join(', ') || 'none';
      throw new AdminError('not-found', `No running service '${service}' has accounts. Those that have: ${known}`);
    }
    return work(accounts);
  }

  const save = (
    verb: 'create' | 'update',
    { service, name }: z.output<typeof params>,
    body: z.output<typeof updates>,
  ): Promise<z.input<typeof changed>> =>
    using(service, async (accounts) => {
      const values = changesOf(body);
      const password = body.generatePassword ? (values.password ?? undefined) : undefined;
      return { ...view(await accounts[verb](name, values)), password };
    });

  return [
    adminRoute({
      method: 'GET',
      path: '/api/accounts/:service',
      command: 'account list',
      summary: "List a service's accounts by name",
      params: ofService,
      query: z.object({ after: z.string().optional().describe('Only names after this one'), limit: limitField }),
      response: z.array(account),
      errors: notFound,
      handle: ({ params: { service }, query }) =>
        using(service, async (accounts) => (await accounts.list(query)).map(view)),
    }),
    adminRoute({
      method: 'GET',
      path,
      command: 'account show',
      summary: 'Show an account',
      params,
      response: account,
      errors: notFound,
      handle: ({ params: { service, name } }) =>
        using(service, async (accounts) => {
          const found = await accounts.find(name);
          if (!found) throw new AdminError('not-found', `There is no account '${name}'.`);
          return view(found);
        }),
    }),
    adminRoute({
      method: 'POST',
      path,
      command: 'account add',
      summary: 'Create an account',
      params,
      body: changes,
      response: changed,
      errors: { ...notFound, conflict: 'The name or a certificate is taken' },
      handle: (request) => save('create', request.params, request.body),
    }),
    adminRoute({
      method: 'PATCH',
      path,
      command: 'account update',
      summary: 'Change, disable or enable an account',
      params,
      body: updates,
      response: changed,
      errors: { ...notFound, conflict: 'A certificate is taken' },
      handle: (request) => save('update', request.params, request.body),
    }),
    adminRoute({
      method: 'DELETE',
      path,
      command: 'account remove',
      summary: 'Remove an account; its documents stay, and a new account of the same name gets them',
      params,
      errors: notFound,
      handle: ({ params: { service, name } }) => using(service, (accounts) => accounts.delete(name)),
    }),
  ];
}

function changesOf(body: z.output<typeof updates>): AccountChanges {
  const { password, generatePassword, removePassword, certificates, removeCertificates, attributes, enabled } = body;
  if ([password !== undefined, generatePassword, removePassword].filter(Boolean).length > 1) {
    throw new AdminError('invalid', 'Give only one of password, generatePassword and removePassword');
  }
  if (certificates && removeCertificates) {
    throw new AdminError('invalid', 'Give only one of certificates and removeCertificates');
  }
  return {
    password: generatePassword ? randomBytes(18).toString('hex') : removePassword ? null : password,
    certificates: removeCertificates ? [] : certificates,
    attributes,
    enabled,
  };
}

function view({ certificates, ...rest }: Account): z.input<typeof account> {
  return {
    ...rest,
    certificates: certificates.map((certificate) => ({
      subject: subjectName(certificate),
      issuer: issuerName(certificate),
      sha256: fingerprint(certificate),
      notAfter: validityOf(certificate).notAfter,
    })),
  };
}
