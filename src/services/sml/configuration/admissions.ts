import type { X509Certificate } from 'node:crypto';
import { fingerprint, readCertificate, validityOf } from '../../../security/pki/certificate.js';
import { subjectName } from '../../../security/pki/names.js';
import type { Queryable } from '../../../store/database.js';
import { excerpt, quoted } from '../../../xml/errors.js';
import type { ServiceContext } from '../../service.js';
import { badRequest, SmlError } from '../errors.js';
import type { Configuration } from './configuration.js';
import { keepingAnAdmin } from './last-admin.js';
import { requireSubdomain } from './subdomains.js';
import { type Admission, admissionTable, type TrustedCertificate, truststoreTable } from './tables.js';
import { findTrusted, insertTrusted } from './truststore.js';

export type AdmittedCertificate = Admission & TrustedCertificate;

interface NewAdmission extends Pick<Admission, 'subdomain' | 'role'> {
  readonly certificate: X509Certificate;
  readonly alias?: string;
}

interface AdmissionChange {
  readonly subdomain?: string;
  readonly admin?: boolean;
  /** A blank one is removed. */
  readonly crlUrl?: string;
}

// The contract allows an id 255 characters, and a fingerprint may have to follow.
const MAX_SUBJECT_IN_ID = 230;

/** Which certificates have access to which subdomain, and in what role. */
export class Admissions {
  constructor(
    private readonly context: ServiceContext,
    private readonly configuration: Configuration,
  ) {}

  async list(filter: { idContaining?: string; subdomain?: string }): Promise<AdmittedCertificate[]> {
    const { database } = this.context;
    const subdomain = filter.subdomain && (await requireSubdomain(database, filter.subdomain)).name;
    const part = filter.idContaining?.trim().toLowerCase() ?? '';
    const admitted = await admittedCertificates(database, subdomain ? { subdomain } : {});
    return admitted.filter(({ id }) => id.toLowerCase().includes(part));
  }

  /** Puts the certificate in the truststore too. */
  async add(actor: string, { certificate, role, alias, ...sent }: NewAdmission): Promise<AdmittedCertificate> {
    if (validityOf(certificate).notAfter < this.context.clock()) throw badRequest('The certificate has expired.');
    if (role === 'issuer' && !certificate.ca) throw badRequest('A root certificate must be that of an authority.');
    const subject = excerpt(subjectName(certificate), MAX_SUBJECT_IN_ID);
    const hash = fingerprint(certificate);
    const details = { subdomain: sent.subdomain, role, fingerprint: hash };
    return this.configuration.change({ actor, action: 'admission.add', subject, details }, async (tx) => {
      const subdomain = (await requireSubdomain(tx, sent.subdomain)).name;
      const [known] = await admissionTable(tx).where({ fingerprint: hash });
      if (known) throw badRequest(`The certificate already belongs to the subdomain ${quoted(known.subdomain)}.`);
      const trusted = (await findTrusted(tx, certificate)) ?? (await insertTrusted(tx, certificate, alias));
      // A renewed certificate has the subject of the old one.
      const taken = !subject || (await admissionTable(tx).where({ id: subject }).first());
      const id = taken ? `${subject}:${hash.slice(0, 16)}` : subject;
      const admission = { id, fingerprint: hash, subdomain, role, crl_url: null };
      await admissionTable(tx).insert(admission);
      return { ...admission, ...trusted };
    });
  }

  update(actor: string, sentId: string, change: AdmissionChange): Promise<AdmittedCertificate> {
    const id = sentId.trim();
    const event = { actor, action: 'admission.update', subject: id, details: { ...change } };
    return this.configuration.change(event, async (tx) => {
      const [admitted] = await admittedCertificates(tx, { id });
      if (!admitted) throw new SmlError('certificate-not-found', `The domain certificate ${quoted(id)} doesn't exist.`);
      const { admin = admitted.role === 'admin', crlUrl } = change;
      const updated = {
        subdomain: (await requireSubdomain(tx, change.subdomain ?? admitted.subdomain)).name,
        role: roleOf(admitted.role === 'issuer', admin),
        crl_url: crlUrl === undefined ? admitted.crl_url : await this.checkCrlUrl(tx, crlUrl.trim(), admitted),
      };
      await keepingAnAdmin(tx, () => admissionTable(tx).where({ id }).update(updated));
      return { ...admitted, ...updated };
    });
  }

  private async checkCrlUrl(
    source: Queryable,
    url: string,
    { role, pem }: AdmittedCertificate,
  ): Promise<string | null> {
    if (!url) return null;
    if (!/^https?:\/\/\S+$/i.test(url) || !URL.canParse(url)) {
      throw badRequest(`The CRL distribution point ${quoted(url)} is not an http or https URL.`);
    }
    const certificate = readCertificate(pem);
    const others = (await truststoreTable(source).whereNot({ pem })).map((trusted) => readCertificate(trusted.pem));
    const issuers = [...others, ...this.context.trustOptions.anchors];
    if (role !== 'issuer' && !issuers.some((issuer) => certificate.checkIssued(issuer))) {
      throw badRequest("Add the certificate's issuer to the truststore first: its CRL cannot be verified without it.");
    }
    return url;
  }
}

/** The role that BDMSL's two flags stand for. */
export function roleOf(root: boolean, admin: boolean): Admission['role'] {
  if (root && admin) throw badRequest('A root certificate cannot be an admin certificate.');
  if (root) return 'issuer';
  return admin ? 'admin' : 'smp';
}

async function admittedCertificates(source: Queryable, filter: Partial<Admission>): Promise<AdmittedCertificate[]> {
  return admissionTable(source)
    .join('sml_truststore', 'sml_truststore.fingerprint', 'sml_admission.fingerprint')
    .where(filter)
    .orderBy('id')
    .select<AdmittedCertificate[]>('sml_admission.*', 'alias', 'pem');
}
