import type { X509Certificate } from 'node:crypto';
import { AsnConvert } from '@peculiar/asn1-schema';
import * as x509 from '@peculiar/asn1-x509';
import { hashOf } from './algorithms.js';
import { CertificateFormatError } from './certificate.js';
import { Der, Tag } from './der.js';

/** What `X509Certificate` does not show. */
export interface CertificateDetails {
  readonly version: number;
  /** The content of the serial number's INTEGER, in hexadecimal. */
  readonly serial: string;
  /** The names in DER. */
  readonly issuer: Buffer;
  readonly subject: Buffer;
  /** The hash of the issuer's signature, when it is one that we know. */
  readonly signatureHash: string | undefined;
  /** `undefined` when there are no basic constraints. */
  readonly authority: boolean | undefined;
  readonly pathLength: number | undefined;
  /** `KeyUsageFlags`, all of them when the extension is absent. */
  readonly keyUsage: number;
  readonly extendedKeyUsage: readonly string[] | undefined;
  readonly subjectKeyIdentifier: Buffer | undefined;
  readonly crlUrls: readonly string[];
  /** The OIDs of its certificate policies. */
  readonly policies: readonly string[];
  /** The OID of an extension that restricts the certificate in a way that we do not check. */
  readonly unsupportedExtension: string | undefined;
}

interface Extension {
  readonly critical: boolean;
  readonly value: Buffer;
}

const QUALIFIED_STATEMENTS = '1.3.6.1.5.5.7.1.3';
// No particular certificate policy is ever demanded, so the extensions that only describe policies restrict nothing.
const UNDERSTOOD = new Set([
  x509.id_ce_basicConstraints,
  x509.id_ce_keyUsage,
  x509.id_ce_extKeyUsage,
  x509.id_ce_subjectAltName,
  x509.id_ce_cRLDistributionPoints,
  x509.id_ce_certificatePolicies,
  x509.id_ce_policyMappings,
  x509.id_ce_inhibitAnyPolicy,
  QUALIFIED_STATEMENTS,
]);

const known = new WeakMap<X509Certificate, CertificateDetails>();

export function detailsOf(certificate: X509Certificate): CertificateDetails {
  let details = known.get(certificate);
  if (details) return details;
  try {
    details = readDetails(new Der(certificate.raw).at(0));
  } catch {
    throw new CertificateFormatError('The certificate has an extension that cannot be read.');
  }
  known.set(certificate, details);
  return details;
}

function readDetails(body: Der): CertificateDetails {
  const first = body.at(0).tag === Tag.integer ? 0 : 1;
  const extensions = readExtensions(body.field(3)?.at(0));
  const read = <T>(oid: string, type: new () => T): T | undefined => {
    const found = extensions.get(oid);
    return found && AsnConvert.parse(found.value, type);
  };
  const constraints = read(x509.id_ce_basicConstraints, x509.BasicConstraints);
  const keyIdentifier = extensions.get(x509.id_ce_subjectKeyIdentifier);
  const policies = extensions.get(x509.id_ce_certificatePolicies);
  const points = read(x509.id_ce_cRLDistributionPoints, x509.CRLDistributionPoints) ?? [];
  return {
    version: (body.field(0)?.at(0).content[0] ?? 0) + 1,
    serial: body.at(first).content.toString('hex'),
    signatureHash: hashOf(body.at(first + 1)),
    issuer: body.at(first + 2).raw,
    subject: body.at(first + 4).raw,
    authority: constraints?.cA,
    pathLength: constraints?.pathLenConstraint,
    keyUsage: read(x509.id_ce_keyUsage, x509.KeyUsage)?.toNumber() ?? ~0,
    extendedKeyUsage: read(x509.id_ce_extKeyUsage, x509.ExtendedKeyUsage),
    subjectKeyIdentifier: keyIdentifier && new Der(keyIdentifier.value).content,
    crlUrls: [...points].flatMap((point) => urlsOf(point.distributionPoint)),
    policies: policies ? new Der(policies.value).children.map((policy) => policy.at(0).oid) : [],
    unsupportedExtension: [...extensions].find(
      ([oid, { critical }]) => oid === x509.id_ce_nameConstraints || (critical && !UNDERSTOOD.has(oid)),
    )?.[0],
  };
}

export function readExtensions(list: Der | undefined): Map<string, Extension> {
  return new Map(
    list?.children.map((extension) => {
      const flag = extension.at(1);
      const critical = flag.tag === Tag.boolean && flag.content[0] !== 0;
      return [extension.at(0).oid, { critical, value: extension.at(-1).content }];
    }),
  );
}

export function urlsOf(point: x509.DistributionPointName | undefined): string[] {
  return point?.fullName?.flatMap((name) => name.uniformResourceIdentifier ?? []) ?? [];
}
