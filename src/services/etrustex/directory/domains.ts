import { z } from 'zod';
import type { Queryable, Transaction } from '../../../store/database.js';
import { quoted } from '../../../xml/errors.js';
import { hardRule, Refusal } from '../errors.js';
import { saveParty, SYSTEM_PARTY } from './parties.js';
import { findProfile, STANDARD_PROFILES } from './profiles.js';

const limit = z.int().min(1).nullable();

export const domainPolicy = z.object({
  profiles: z.array(z.string()).describe('The profiles that agreements may be made on'),
  maxXmlBytes: limit.describe('The largest XML document; null for no limit'),
  maxWrapperBytes: limit.describe('The largest file in a document wrapper; null for no limit'),
  maxAttachmentBytes: limit.describe('The largest file of an attached document; null for no limit'),
  maxVolumeBytes: limit.describe('The most that all parties together may store in a period; null for no limit'),
  volumePeriod: z.enum(['day', 'month', 'year']),
  maxRelatedFiles: limit.describe('The most wrappers in a bundle, or attached documents of one parent'),
  marginPercent: z.int().min(0).describe('By how much these limits may be exceeded'),
  retentionDays: limit.describe('How long documents are kept; null for ever'),
  multicast: z.boolean().describe('Whether a bundle may have several receivers'),
  filterByIssuer: z.boolean().describe('Whether a caller sees only what it submitted itself, and the replies to it'),
  signatureRequired: z.boolean().describe('Whether every request must be signed'),
  viewFormat: z.enum(['html', 'pdf']).describe('What the View service returns'),
});

type DomainPolicy = z.output<typeof domainPolicy>;

/** A business domain. Its parties know nothing of those in another one. */
export interface Domain extends DomainPolicy {
  readonly name: string;
}

interface Row {
  name: string;
  policy: string;
}

const DEFAULT_POLICY: DomainPolicy = {
  profiles: STANDARD_PROFILES.map(({ name }) => name),
  maxXmlBytes: null,
  maxWrapperBytes: null,
  maxAttachmentBytes: 100 * 1024 * 1024,
  maxVolumeBytes: null,
  volumePeriod: 'month',
  maxRelatedFiles: 1500,
  marginPercent: 0,
  retentionDays: 730,
  multicast: false,
  filterByIssuer: false,
  signatureRequired: false,
  viewFormat: 'html',
};

const domainOf = ({ name, policy }: Row): Domain => ({ ...DEFAULT_POLICY, ...(JSON.parse(policy) as object), name });

export async function allDomains({ sql }: Queryable): Promise<Domain[]> {
  return (await sql<Row>('etrustex_domain').orderBy('name')).map(domainOf);
}

export async function getDomain({ sql }: Queryable, name: string): Promise<Domain> {
  const row = await sql<Row>('etrustex_domain').where({ name }).first();
  if (!row) throw new Refusal('error.notexisting', `There is no business domain ${quoted(name)}.`);
  return domainOf(row);
}

/** Changes a domain's policy. A new domain starts with the defaults and its system party. */
export async function saveDomain(tx: Transaction, name: string, changes: Partial<DomainPolicy>): Promise<Domain> {
  for (const profile of changes.profiles ?? []) {
    if ((await findProfile(tx, profile))?.name !== profile) throw hardRule(`There is no profile ${quoted(profile)}.`);
  }
  const before = await tx.sql<Row>('etrustex_domain').where({ name }).first();
  const policy = domainPolicy.parse({ ...(before ? domainOf(before) : DEFAULT_POLICY), ...changes });
  await tx
    .sql<Row>('etrustex_domain')
    .insert({ name, policy: JSON.stringify(policy) })
    .onConflict('name')
    .merge();
  if (!before) await saveParty(tx, { ...SYSTEM_PARTY, domain: name });
  return { ...policy, name };
}
