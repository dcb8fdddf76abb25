import type { X509Certificate } from 'node:crypto';
import { AsnConvert } from '@peculiar/asn1-schema';
import * as x509 from '@peculiar/asn1-x509';
import { hashOf, verifyAsn1Signature } from './algorithms.js';
import { CertificateFormatError, derValues } from './certificate.js';
import { Der, Tag } from './der.js';
import { type CertificateDetails, detailsOf, readExtensions, urlsOf } from './details.js';

/** What a list needs to know of a certificate. */
export type Revocable = Pick<CertificateDetails, 'serial' | 'authority' | 'crlUrls'>;

const TIME_TAGS = [0x17, 0x18];
const CLOCK_SKEW_MS = 5 * 60 * 1000;

/** Reads the revocation lists of a PEM bundle, or one in DER. */
export function readCrls(source: string | Uint8Array): RevocationList[] {
  try {
    return derValues(source, 'X509 CRL').map((der) => new RevocationList(new Der(der)));
  } catch {
    throw new CertificateFormatError('The data is not a certificate revocation list in PEM or DER.');
  }
}

/** A certificate revocation list of RFC 5280. */
export class RevocationList {
  readonly thisUpdate: Date;
  readonly nextUpdate: Date | undefined;
  readonly issuer: Buffer;
  private readonly serials = new Set<string>();
  private readonly scope: x509.IssuingDistributionPoint | undefined;
  private readonly understood: boolean;
  private readonly signedBy = new WeakMap<X509Certificate, boolean>();

  constructor(private readonly der: Der) {
    const body = der.at(0);
    const [, issuer, ...rest] = body.children.filter((field) => field.tag !== Tag.integer);
    const [thisUpdate, nextUpdate] = rest
      .filter((field) => TIME_TAGS.includes(field.tag))
      .map((field) => AsnConvert.parse(field.raw, x509.Time).getTime());
    if (!issuer || !thisUpdate || der.at(2).tag !== Tag.bitString) throw new RangeError('The list lacks a field.');
    // Read now, so that a damaged algorithm refuses the list instead of failing each check against it.
    hashOf(der.at(1));
    this.issuer = issuer.raw;
    this.thisUpdate = thisUpdate;
    this.nextUpdate = nextUpdate;
    for (const entry of rest.find((field) => field.tag === Tag.sequence)?.children ?? []) {
      this.serials.add(entry.at(0).content.toString('hex'));
    }

    const extensions = readExtensions(body.field(0)?.at(0));
    const scope = extensions.get(x509.id_ce_issuingDistributionPoint);
    this.scope = scope && AsnConvert.parse(scope.value, x509.IssuingDistributionPoint);
    this.understood =
      !this.scope?.indirectCRL && [...extensions.values()].every((found) => !found.critical || found === scope);
  }

  /** Whether this is a list that we can read, in the authority's name and with its signature. */
  isIssuedBy(authority: X509Certificate): boolean {
    let signed = this.signedBy.get(authority);
    if (signed === undefined) {
      const { subject, keyUsage } = detailsOf(authority);
      const signature = { algorithm: this.der.at(1), value: this.der.at(2).content.subarray(1) };
      signed =
        this.understood &&
        subject.equals(this.issuer) &&
        (keyUsage & x509.KeyUsageFlags.cRLSign) !== 0 &&
        verifyAsn1Signature(signature, this.der.at(0).raw, authority.publicKey);
      this.signedBy.set(authority, signed);
    }
    return signed;
  }

  lists({ serial }: Revocable): boolean {
    return this.serials.has(serial);
  }

  isFresh(now: Date): boolean {
    return this.thisUpdate.getTime() <= now.getTime() + CLOCK_SKEW_MS && now <= (this.nextUpdate ?? now);
  }

  /** Whether the certificate would be on this list if it were revoked: an authority may split its list. */
  isCompleteFor({ authority, crlUrls }: Revocable): boolean {
    const { scope } = this;
    if (!scope) return true;
    if (scope.onlySomeReasons || scope.onlyContainsAttributeCerts) return false;
    if (authority ? scope.onlyContainsUserCerts : scope.onlyContainsCACerts) return false;
    return !scope.distributionPoint || urlsOf(scope.distributionPoint).some((url) => crlUrls.includes(url));
  }
}
