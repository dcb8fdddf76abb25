import type { X509Certificate } from 'node:crypto';
import * as x509 from '@peculiar/asn1-x509';
import { excerpt } from '../../xml/errors.js';
import { type Clock, systemClock } from '../clock.js';
import { CertificateFormatError, fingerprint, validityOf } from './certificate.js';
import { detailsOf } from './details.js';
import { TrustError } from './errors.js';
import { issuerName, quotedSubject } from './names.js';
import { candidatePaths, type CertificatePath, checkLinks, linksOf } from './paths.js';
import type { RevocationChecker } from './revocation.js';

export interface TrustOptions {
  /** Authorities, or single certificates that are trusted directly. */
  readonly anchors: readonly X509Certificate[];
  /** Authorities that are not trusted themselves but that senders may leave out of their chain. */
  readonly intermediates?: readonly X509Certificate[];
  /** Without it, revocation is not checked. */
  readonly revocation?: RevocationChecker;
  /** Accepts certificates signed with SHA-1 or by a key under 2048 bits. */
  readonly allowWeak?: boolean;
  readonly clock?: Clock;
}

export type CertificateUsage = 'client' | 'signing' | 'encryption' | 'time-stamping';

export interface TrustQuery {
  /** Further certificates from the sender, in any order. */
  readonly chain?: readonly X509Certificate[];
  /** Without it, key usage is not checked. */
  readonly usage?: CertificateUsage;
  /** The time at which the path must be valid; now by default. */
  readonly at?: Date;
}

const { digitalSignature, nonRepudiation, keyEncipherment, dataEncipherment, keyAgreement } = x509.KeyUsageFlags;
const USAGES: Readonly<Record<CertificateUsage, { flags: number; label: string }>> = {
  client: { flags: digitalSignature | keyAgreement, label: 'client authentication' },
  signing: { flags: digitalSignature | nonRepudiation, label: 'signing' },
  encryption: { flags: keyEncipherment | dataEncipherment, label: 'encryption' },
  'time-stamping': { flags: digitalSignature | nonRepudiation, label: 'time-stamping' },
};
const MAX_CHAIN = 20;
const MAX_CACHED_PATHS = 5000;

/** Decides whether a certificate leads to a configured anchor. */
export class TrustStore {
  // By leaf alone: a resumed TLS session presents no chain.
  private readonly paths = new Map<string, CertificatePath>();

  private pathsLeadTo: TrustOptions['anchors'] | undefined;

  /** @param options Read at each use, so their owner may replace the anchors. */
  constructor(private readonly options: TrustOptions) {}

  /** The path from the certificate to its anchor. Throws a {@link TrustError} when there is no acceptable one. */
  async verify(certificate: X509Certificate, query: TrustQuery = {}): Promise<CertificatePath> {
    const { chain = [], usage, at = (this.options.clock ?? systemClock)() } = query;
    try {
      const path = this.pathOf(certificate, chain, at);
      if (usage && !permits(path[0], usage)) {
        const message = `The certificate ${quotedSubject(certificate)} is not meant for ${USAGES[usage].label}.`;
        throw new TrustError('key-usage', message);
      }
      // From the anchor down, so that nothing is fetched on the word of a revoked authority.
      for (const link of linksOf(path)) await this.options.revocation?.check(link.certificate, link.issuer);
      return path;
    } catch (error) {
      throw error instanceof CertificateFormatError ? new TrustError('untrusted', error.message) : error;
    }
  }

  private pathOf(certificate: X509Certificate, chain: readonly X509Certificate[], at: Date): CertificatePath {
    const { anchors, intermediates = [], allowWeak = false } = this.options;
    if (anchors !== this.pathsLeadTo) this.paths.clear();
    this.pathsLeadTo = anchors;
    const key = fingerprint(certificate);
    const remembered = this.paths.get(key);
    const cached = remembered && !dateError(remembered, at) ? remembered : undefined;
    // A chain with something new in it may be the way around an authority that has been revoked since.
    if (cached && chain.every(({ raw }) => cached.some((known) => known.raw.equals(raw)))) return cached;

    let refusal: TrustError | undefined;
    for (const path of candidatePaths(certificate, anchors, [...intermediates, ...chain.slice(0, MAX_CHAIN)])) {
      try {
        checkLinks(path, allowWeak);
      } catch (error) {
        if (!(error instanceof TrustError)) throw error;
        refusal ??= error;
        continue;
      }
      const outOfDate = dateError(path, at);
      if (outOfDate) {
        refusal = outOfDate;
        continue;
      }
      if (this.paths.size >= MAX_CACHED_PATHS) this.paths.clear();
      this.paths.set(key, path);
      return path;
    }
    if (cached) return cached;
    const issuer = excerpt(issuerName(certificate), 200);
    const message = `The certificate ${quotedSubject(certificate)}, issued by '${issuer}', leads to no trusted authority.`;
    throw refusal ?? new TrustError('untrusted', message);
  }
}

function dateError(path: CertificatePath, at: Date): TrustError | undefined {
  for (const certificate of path) {
    const { notBefore, notAfter } = validityOf(certificate);
    if (at >= notBefore && at <= notAfter) continue;
    const subject = quotedSubject(certificate);
    return at < notBefore
      ? new TrustError('not-yet-valid', `The certificate ${subject} is not valid before ${notBefore.toJSON()}.`)
      : new TrustError('expired', `The certificate ${subject} expired on ${notAfter.toJSON()}.`);
  }
  return undefined;
}

export function permits(certificate: X509Certificate, usage: CertificateUsage): boolean {
  const { keyUsage, extendedKeyUsage: purposes } = detailsOf(certificate);
  if (!(keyUsage & USAGES[usage].flags)) return false;
  if (usage === 'time-stamping') return purposes?.includes(x509.id_kp_timeStamping) ?? false;
  if (usage !== 'client' || !purposes) return true;
  return purposes.includes(x509.id_kp_clientAuth) || purposes.includes(x509.anyExtendedKeyUsage);
}
