import type { X509Certificate } from 'node:crypto';
import { fingerprint, validityOf } from '../pki/certificate.js';
import { issuerName, subjectName } from '../pki/names.js';
import type { SignedPart } from '../signature/coverage.js';
import type { Problem } from '../signature/errors.js';
import type { ReferenceResult } from '../signature/references.js';
import type { DocumentSignatureReport } from './document.js';
import type { XadesReport } from './verify.js';
import { attributeOf, prefixedName, type XmlElement } from '../../xml/tree.js';

/** What `soapstone verify --json` prints and the console shows. */
export interface Verdict {
  readonly valid: boolean;
  /** Those of the document, then those of each signature. */
  readonly problems: readonly Problem[];
  readonly warnings: readonly string[];
  readonly signatures: readonly SignatureVerdict[];
}

export interface SignatureVerdict {
  readonly id?: string;
  readonly line: number;
  readonly valid: boolean;
  readonly problems: readonly Problem[];
  readonly algorithm?: string;
  readonly signatureValueValid: boolean;
  /** The signer's; when the signature value fails, the first that was tried. */
  readonly certificate?: CertificateSummary;
  /** The line of the signature that this one counter-signs. */
  readonly counterSigns?: number;
  readonly references: readonly ReferenceVerdict[];
  readonly xades?: Omit<XadesReport, 'timeStamps'> & {
    readonly timeStamps: readonly { readonly time: Date; readonly authority?: CertificateSummary }[];
  };
  /** In base64. */
  readonly canonicalSignedInfo?: string;
}

export interface ReferenceVerdict extends Omit<ReferenceResult, 'element' | 'signed' | 'digested'> {
  readonly line: number;
  readonly signed: readonly SignedPart<string>[];
  /** In base64. */
  readonly canonical?: string;
}

interface CertificateSummary {
  readonly subject: string;
  readonly issuer: string;
  readonly serialNumber: string;
  readonly sha256: string;
  readonly notBefore: Date;
  readonly notAfter: Date;
}

export function describeSignature(report: DocumentSignatureReport, withCanonical?: boolean): SignatureVerdict {
  const { element, problems, method, signer, xades } = report;
  return {
    id: attributeOf(element, 'Id'),
    line: element.line,
    valid: problems.length === 0,
    problems,
    algorithm:
      method && `${method.keyType === 'ec' ? 'ecdsa' : method.keyType}${method.pss ? '-pss' : ''}-${method.hash}`,
    signatureValueValid: signer !== undefined,
    certificate: summarize(signer ? signer.certificate : report.certificates[0]),
    counterSigns: report.counterSigns?.line,
    references: report.references.map(describeReference),
    xades: xades && {
      ...xades,
      timeStamps: xades.timeStamps.map(({ time, authority }) => ({ time, authority: summarize(authority) })),
    },
    canonicalSignedInfo: withCanonical ? report.signedInfo?.toString('base64') : undefined,
  };
}

function describeReference({ element, signed, digested, ...result }: ReferenceResult): ReferenceVerdict {
  return {
    line: element.line,
    ...result,
    signed: signed.map((part) => ({ ...part, element: pathOf(part.element), removed: part.removed.map(pathOf) })),
    canonical: digested && Buffer.from(digested).toString('base64'),
  };
}

function summarize(certificate: X509Certificate | undefined): CertificateSummary | undefined {
  return (
    certificate && {
      subject: subjectName(certificate),
      issuer: issuerName(certificate),
      serialNumber: certificate.serialNumber,
      sha256: fingerprint(certificate),
      ...validityOf(certificate),
    }
  );
}

function pathOf(element: XmlElement): string {
  return `${element.parent ? pathOf(element.parent) : ''}/${prefixedName(element)}`;
}
