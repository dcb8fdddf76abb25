import type { X509Certificate } from 'node:crypto';
import { fingerprint } from '../../../security/pki/certificate.js';
import { detailsOf } from '../../../security/pki/details.js';
import { TrustError } from '../../../security/pki/errors.js';
import { sameName, subjectName } from '../../../security/pki/names.js';
import type { CertificatePath } from '../../../security/pki/paths.js';
import { RevocationChecker } from '../../../security/pki/revocation.js';
import { TrustStore } from '../../../security/pki/trust.js';
import type { ServiceContext } from '../../service.js';
import { matchesWhole } from '../configuration/patterns.js';
import type { Properties } from '../configuration/properties.js';
import type { Admission, Subdomain } from '../configuration/tables.js';
import { quoted, SmlError } from '../errors.js';
import { type AdminCaller, type CertificateNames, identityOf, namesOf, type SmpCaller } from './callers.js';

export interface AccessRules {
  readonly properties: Properties;
  readonly subdomains: readonly Subdomain[];
  readonly admissions: readonly Admission[];
  /** The truststore, by fingerprint. */
  readonly certificates: ReadonlyMap<string, X509Certificate>;
}

export interface CertificateFacts extends CertificateNames {
  readonly policies: readonly string[];
}

/** Gives a certificate its role and subdomain. Its own admission outranks that of its issuer. */
export class Authoriser {
  readonly trust: TrustStore;
  private readonly checkers = new Map<Admission, RevocationChecker>();

  constructor(
    private readonly rules: AccessRules,
    private readonly context: Pick<ServiceContext, 'trustOptions' | 'clock' | 'log'>,
  ) {
    const { trustOptions } = context;
    this.trust = new TrustStore({
      ...trustOptions,
      anchors: [...rules.certificates.values(), ...trustOptions.anchors],
    });
  }

  /** @param path One that `trust` has verified. */
  async callerOf([certificate, issuer]: CertificatePath): Promise<SmpCaller | AdminCaller> {
    const facts = { ...namesOf(certificate), policies: detailsOf(certificate).policies };
    const [own, issuers] = [fingerprint(certificate), issuer && fingerprint(issuer)];
    const admission = this.admissionOf(facts, {
      isOwn: (candidate) => candidate === own,
      isIssuer: (candidate) => candidate === issuers,
    });
    if (issuer) await this.checkerOf(admission).check(certificate, issuer);
    return this.admit(facts, admission);
  }

  /** For a certificate that a proxy has verified and describes. */
  async callerDescribedAs(facts: CertificateFacts): Promise<SmpCaller | AdminCaller> {
    const { trustOptions } = this.context;
    const certificates = [...this.rules.certificates.values(), ...trustOptions.anchors];
    const { key } = identityOf(facts);
    const own = certificates.filter((certificate) => identityOf(namesOf(certificate)).key === key);
    const issuers = certificates.filter((certificate) => sameName(subjectName(certificate), facts.issuer));
    const admission = this.admissionOf(facts, {
      isOwn: (candidate) => own.some((certificate) => fingerprint(certificate) === candidate),
      isIssuer: (candidate) => issuers.some((certificate) => fingerprint(certificate) === candidate),
    });
    for (const issuer of issuers) {
      await trustOptions.revocation?.checkSerial(facts.serial, issuer);
      await this.checkerOf(admission).checkSerial(facts.serial, issuer);
    }
    return this.admit(facts, admission);
  }

  private admissionOf(
    { subject, issuer }: CertificateNames,
    { isOwn, isIssuer }: Record<'isOwn' | 'isIssuer', (fingerprint: string) => boolean>,
  ): Admission {
    const { admissions } = this.rules;
    const admission =
      admissions.find(({ role, fingerprint }) => role !== 'issuer' && isOwn(fingerprint)) ??
      admissions.find(({ role, fingerprint }) => role === 'issuer' && isIssuer(fingerprint));
    if (admission) return admission;
    const message = `Neither the certificate ${quoted(subject)} nor its issuer ${quoted(issuer)} belongs to a subdomain.`;
    throw new TrustError('untrusted', message);
  }

  private admit(facts: CertificateFacts, admission: Admission): SmpCaller | AdminCaller {
    if (admission.role === 'admin') return { role: 'ADMIN', ...identityOf(facts) };
    const subdomain = this.rules.subdomains.find(({ name }) => name === admission.subdomain);
    if (!subdomain) throw new SmlError('unauthorized', `The subdomain ${quoted(admission.subdomain)} is gone.`);
    if (admission.role === 'issuer') this.checkIssuedForSmp(facts, subdomain);
    return { role: 'SMP', ...identityOf(facts), subdomain };
  }

  /** An authority may also issue certificates for other purposes, such as access points. */
  private checkIssuedForSmp({ subject, policies }: CertificateFacts, subdomain: Subdomain): void {
    const refuse = (reason: string): SmlError =>
      new SmlError('unauthorized', `The certificate ${quoted(subject)} is not one for an SMP: ${reason}.`);
    const pattern = subdomain.subject_pattern ?? this.rules.properties['authorization.smp.certSubjectRegex'];
    if (!matchesWhole(pattern, subject)) throw refuse(`its subject does not match ${quoted(pattern)}`);
    const required = subdomain.policy_oids?.split(',');
    if (required && !required.some((oid) => policies.includes(oid))) {
      throw refuse(`it has none of the policies ${required.join(', ')}`);
    }
  }

  /** What the SML asks beyond the server's own check, which has fetched the lists that certificates name. */
  private checkerOf(admission: Admission): RevocationChecker {
    const { clock, log } = this.context;
    const graceful = this.rules.properties['cert.revocation.validation.graceful'];
    const checker =
      this.checkers.get(admission) ??
      new RevocationChecker({
        mode: graceful ? 'graceful' : 'strict',
        distributionPoints: !graceful,
        urls: admission.crl_url ? [admission.crl_url] : [],
        clock,
        onFailure: (url, err) => log.warn({ url, err }, 'A revocation list could not be fetched'),
      });
    this.checkers.set(admission, checker);
    return checker;
  }
}
