import type { X509Certificate } from 'node:crypto';
import { fingerprint } from '../../../security/pki/certificate.js';
import { detailsOf } from '../../../security/pki/details.js';
import { TrustError } from '../../../security/pki/errors.js';
import { sameName, subjectName } from '../../../security/pki/names.js';
import type { CertificatePath } from '../../../security/pki/paths.js';
import { RevocationChecker } from '../../../security/pki/revocation.js';
import { TrustStore } from '../../../security/pki/trust.js';
import { quoted } from '../../../xml/errors.js';
import type { ServiceContext } from '../../service.js';
import { matchesWhole } from '../configuration/patterns.js';
import type { Properties } from '../configuration/properties.js';
import type { Admission, Subdomain } from '../configuration/tables.js';
import { SmlError } from '../errors.js';
import { type AdminCaller, type CertificateNames, identityOf, namesOf, type SmpCaller } from './callers.js';

interface AccessRules {
  readonly properties: Properties;
  readonly subdomains: readonly Subdomain[];
  readonly admissions: readonly Admission[];
  /** The truststore, by fingerprint. */
  readonly certificates: ReadonlyMap<string, X509Certificate>;
  /** The subdomain for what the server's own `trust.anchors` issue, unless an admission says otherwise. */
  readonly defaultSubdomain: string | undefined;
}

type Grant = Pick<Admission, 'role' | 'subdomain' | 'crl_url'>;

export interface CertificateFacts extends CertificateNames {
  readonly policies: readonly string[];
}

/** Gives a certificate its role and subdomain. Its own admission outranks that of its issuer. */
export class Authoriser {
  readonly trust: TrustStore;
  private readonly checkers = new Map<string | null, RevocationChecker>();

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
  async callerOf([certificate, ...issuers]: CertificatePath): Promise<SmpCaller | AdminCaller> {
    const facts = { ...namesOf(certificate), policies: detailsOf(certificate).policies };
    const [issuer] = issuers;
    const grant = this.grantOf(facts, { own: [certificate], direct: issuers.slice(0, 1), above: issuers });
    if (issuer) await this.checkerOf(grant).check(certificate, issuer);
    return this.admit(facts, grant);
  }

  /** For a certificate that a proxy has verified and describes. */
  async callerDescribedAs(facts: CertificateFacts): Promise<SmpCaller | AdminCaller> {
    const { trustOptions } = this.context;
    const certificates = [...this.rules.certificates.values(), ...trustOptions.anchors];
    const { key } = identityOf(facts);
    const own = certificates.filter((certificate) => identityOf(namesOf(certificate)).key === key);
    const issuers = certificates.filter((certificate) => sameName(subjectName(certificate), facts.issuer));
    const grant = this.grantOf(facts, { own, direct: issuers, above: issuers });
    for (const issuer of issuers) {
      await trustOptions.revocation?.checkSerial(facts.serial, issuer);
      await this.checkerOf(grant).checkSerial(facts.serial, issuer);
    }
    return this.admit(facts, grant);
  }

  /** @param related The certificate itself, its direct issuer, and all its issuers. */
  private grantOf(
    { subject, issuer }: CertificateNames,
    related: Record<'own' | 'direct' | 'above', readonly X509Certificate[]>,
  ): Grant {
    const { admissions, defaultSubdomain } = this.rules;
    const own = related.own.map((certificate) => fingerprint(certificate));
    const direct = related.direct.map((certificate) => fingerprint(certificate));
    const admission =
      admissions.find(({ role, fingerprint }) => role !== 'issuer' && own.includes(fingerprint)) ??
      admissions.find(({ role, fingerprint }) => role === 'issuer' && direct.includes(fingerprint));
    if (admission) return admission;

    const { anchors } = this.context.trustOptions;
    const anchored = related.above.some(({ raw }) => anchors.some((anchor) => anchor.raw.equals(raw)));
    if (anchored && defaultSubdomain) return { role: 'issuer', subdomain: defaultSubdomain, crl_url: null };
    const message = `Neither the certificate ${quoted(subject)} nor its issuer ${quoted(issuer)} belongs to a subdomain.`;
    throw new TrustError('untrusted', message);
  }

  private admit(facts: CertificateFacts, admission: Grant): SmpCaller | AdminCaller {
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
  private checkerOf({ crl_url }: Grant): RevocationChecker {
    const { clock, log } = this.context;
    const graceful = this.rules.properties['cert.revocation.validation.graceful'];
    const checker =
      this.checkers.get(crl_url) ??
      new RevocationChecker({
        mode: graceful ? 'graceful' : 'strict',
        distributionPoints: !graceful,
        urls: crl_url ? [crl_url] : [],
        clock,
        onFailure: (url, err) => log.warn({ url, err }, 'A revocation list could not be fetched'),
      });
    this.checkers.set(crl_url, checker);
    return checker;
  }
}
