import type { X509Certificate } from 'node:crypto';
import { fingerprint } from '../../../security/pki/certificate.js';
import { nameAttribute, subjectName } from '../../../security/pki/names.js';
import type { Database, Queryable, Transaction } from '../../../store/database.js';
import { quoted } from '../../../xml/errors.js';
import { badRequest, SmlError } from '../errors.js';
import type { Configuration } from './configuration.js';
import { keepingAnAdmin } from './last-admin.js';
import { type TrustedCertificate, truststoreTable } from './tables.js';

/** The certificates that callers' chains may end in. Trust alone gives no access: that takes an admission. */
export class Truststore {
  constructor(
    private readonly database: Database,
    private readonly configuration: Configuration,
  ) {}

  get(alias: string): Promise<TrustedCertificate> {
    return requireAlias(this.database, alias);
  }

  async aliases(containing: string = ''): Promise<string[]> {
    const aliases = (await truststoreTable(this.database)).map(({ alias }) => alias);
    return aliases.filter((alias) => alias.toLowerCase().includes(containing.trim().toLowerCase())).sort();
  }

  add(actor: string, certificate: X509Certificate, alias: string | undefined): Promise<TrustedCertificate> {
    const details = { alias, fingerprint: fingerprint(certificate) };
    const event = { actor, action: 'truststore.add', subject: subjectName(certificate), details };
    return this.configuration.change(event, async (tx) => {
      const known = await findTrusted(tx, certificate);
      if (known) throw badRequest(`The certificate is already in the truststore, as ${quoted(known.alias)}.`);
      return insertTrusted(tx, certificate, alias);
    });
  }

  /** Its admission, if it has one, goes with it. */
  delete(actor: string, alias: string): Promise<TrustedCertificate> {
    return this.configuration.change({ actor, action: 'truststore.delete', subject: alias }, async (tx) => {
      const trusted = await requireAlias(tx, alias);
      await keepingAnAdmin(tx, () => truststoreTable(tx).where({ alias: trusted.alias }).delete());
      return trusted;
    });
  }
}

export async function findTrusted(
  source: Queryable,
  certificate: X509Certificate,
): Promise<TrustedCertificate | undefined> {
  const [trusted] = await truststoreTable(source).where({ fingerprint: fingerprint(certificate) });
  return trusted;
}

export async function insertTrusted(
  tx: Transaction,
  certificate: X509Certificate,
  sentAlias: string | undefined,
): Promise<TrustedCertificate> {
  const hash = fingerprint(certificate);
  const commonName = nameAttribute(subjectName(certificate), 'CN') ?? 'certificate';
  const alias =
    sentAlias?.trim() || `${commonName.slice(0, 64).replace(/\W+/g, '-').toLowerCase()}-${hash.slice(0, 8)}`;
  if (await truststoreTable(tx).where({ alias }).first()) {
    throw badRequest(`The truststore already has a certificate with the alias ${quoted(alias)}.`);
  }
  const trusted = { fingerprint: hash, alias, pem: certificate.toString() };
  await truststoreTable(tx).insert(trusted);
  return trusted;
}

async function requireAlias(source: Queryable, sent: string): Promise<TrustedCertificate> {
  const alias = sent.trim();
  if (!alias) throw badRequest('The alias must not be blank.');
  const [trusted] = await truststoreTable(source).where({ alias });
  if (!trusted) throw new SmlError('certificate-not-found', `The truststore has no alias ${quoted(alias)}.`);
  return trusted;
}
