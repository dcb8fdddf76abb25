import type { X509Certificate } from 'node:crypto';
import type { XmlDocument, XmlElement } from '../../xml/tree.js';
import { TrustError } from '../pki/errors.js';
import type { TrustStore } from '../pki/trust.js';
import { type AlgorithmPolicy, checkHash } from '../signature/algorithms.js';
import { Budget } from '../signature/budget.js';
import type { SignedPart } from '../signature/coverage.js';
import { problemOf, SignatureError } from '../signature/errors.js';
import { certificatesIn } from '../signature/key-info.js';
import type { Signer } from '../signature/signer.js';
import { findSignatures } from '../signature/syntax.js';
import { inspectSignatures, type SignatureReport, verified, type VerifyOptions } from '../signature/verify.js';
import { contentOf, signaturesCovering } from './content.js';
import type { TimeStampToken } from './time-stamp-token.js';
import { validationCertificates, verifySignatureTimeStamps } from './time-stamps.js';
import { counterSigned, verifyXades, type XadesReport } from './verify.js';

export interface DocumentPolicy {
  /** A `TrustStore`, or a check of your own that throws a `TrustError`. */
  readonly trust: Pick<TrustStore, 'verify'>;
  readonly algorithms?: AlgorithmPolicy;
  /** The XAdES form that each signature must reach. Without it, plain XMLDSig is accepted too. */
  readonly level?: XadesReport['level'];
  /** The signature policies to accept, by identifier, each with the base64 digest of its document if that is known. */
  readonly signaturePolicies?: readonly { readonly identifier: string; readonly digest?: string }[];
  /** With it, a time-stamp counts only from one of these authorities, and the signer is judged as of that time. */
  readonly timeStampTrust?: Pick<TrustStore, 'verify'>;
  /** Certificates to try when a signature carries none. */
  readonly certificates?: readonly X509Certificate[];
  /** The signatures to verify. By default, all in the document. */
  readonly signatures?: readonly XmlElement[];
  /** What must be signed. By default the root, or all that an enveloping signature holds. */
  readonly covering?: readonly XmlElement[];
}

export interface DocumentSignatureReport extends SignatureReport {
  readonly xades?: XadesReport;
  readonly counterSigns?: XmlElement;
}

interface DocumentSignature {
  readonly element: XmlElement;
  readonly certificate: X509Certificate;
  readonly signed: readonly SignedPart[];
  readonly xades?: XadesReport;
  readonly counterSigns?: XmlElement;
}

export interface VerifiedDocument {
  /** The certificates of those who signed all that the policy asks for, in document order. */
  readonly signers: readonly [X509Certificate, ...X509Certificate[]];
  /** Every signature, also those over something else. */
  readonly signatures: readonly DocumentSignature[];
}

/**
 * Verifies a signed payload: each signature must be intact, allowed and trusted, and one must cover the content.
 * Throws a {@link SignatureError}, whose code tells the reasons apart.
 */
export async function verifyDocument(document: XmlDocument, policy: DocumentPolicy): Promise<VerifiedDocument> {
  const signatures = (await inspectDocument(document, policy)).flatMap((report) => {
    const { element, signer, signed } = verified(report);
    const { xades, counterSigns } = report;
    return signer.certificate ? { element, certificate: signer.certificate, signed, xades, counterSigns } : [];
  });
  if (signatures.length === 0) throw new SignatureError('unsigned', 'The document is not signed.');

  const [signer, ...others] = signaturesCovering(policy.covering ?? contentOf(document), signatures).map(
    ({ certificate }) => certificate,
  );
  if (!signer) throw new SignatureError('not-covered', 'No signature covers the whole content of the document.');
  return { signers: [signer, ...others], signatures };
}

/** Reports on each signature under a policy, without asking what they cover. */
export async function inspectDocument(
  document: XmlDocument,
  policy: DocumentPolicy,
  options: Pick<VerifyOptions, 'exhaustive' | 'keepDigested' | 'inline'> = {},
): Promise<DocumentSignatureReport[]> {
  const budget = Budget.brief();
  const timeStamps = new Map<XmlElement, TimeStampToken[]>();
  const reports = await inspectSignatures(policy.signatures ?? findSignatures(document.root), {
    ...options,
    algorithms: policy.algorithms,
    resolveKey: (keyInfo) => certificatesIn(keyInfo, policy.certificates),
    acceptSigner: async (signer, signature) => {
      const tokens = verifySignatureTimeStamps(signature, budget);
      timeStamps.set(signature, tokens);
      await checkTrust(signer, signature, await provenTime(tokens, policy), policy);
    },
  });
  return reports.map((report) => {
    if (
      !report.signer ||
      report.references.length === 0 ||
      report.references.some(({ status }) => status === 'invalid')
    ) {
      return report;
    }
    let xades: XadesReport | undefined;
    try {
      xades = verifyXades(report, timeStamps.get(report.element) ?? []);
      const counterSigns = counterSigned(report);
      if (!counterSigns) checkForm(xades, policy);
      return { ...report, xades, counterSigns };
    } catch (error) {
      return { ...report, xades, problems: [...report.problems, problemOf(error)] };
    }
  });
}

async function checkTrust(
  signer: Signer,
  signature: XmlElement,
  at: Date | undefined,
  { trust }: DocumentPolicy,
): Promise<void> {
  if (!signer.certificate) throw new TrustError('untrusted', 'The signature carries a key, but no certificate.');
  const chain = [...signer.chain, ...validationCertificates(signature)];
  await trust.verify(signer.certificate, { chain, usage: 'signing', at });
}

/** The earliest time at which a trusted authority saw the signature. */
async function provenTime(tokens: readonly TimeStampToken[], policy: DocumentPolicy): Promise<Date | undefined> {
  const { timeStampTrust, algorithms = {} } = policy;
  if (!timeStampTrust || tokens.length === 0) return undefined;
  for (const { authority, chain, hashes } of tokens) {
    if (!authority)
      throw new SignatureError('time-stamp', "The time-stamp authority's certificate is not in the signature.");
    for (const hash of hashes) checkHash(hash, algorithms);
    await timeStampTrust.verify(authority, { chain, usage: 'time-stamping' }).catch((error: unknown) => {
      throw new SignatureError('time-stamp', `The time-stamp authority is not accepted. ${problemOf(error).message}`);
    });
  }
  return new Date(Math.min(...tokens.map(({ time }) => time.getTime())));
}

function checkForm(xades: XadesReport | undefined, { level, signaturePolicies }: DocumentPolicy): void {
  if (level && !xades) throw new SignatureError('properties', 'The signature is plain XMLDSig, but XAdES is required.');
  if (level === 'T' && xades?.level !== 'T')
    throw new SignatureError('time-stamp', 'The signature needs a time-stamp.');
  const claimed = xades?.policy;
  if (level === 'EPES' && !claimed)
    throw new SignatureError('properties', 'The signature must name a signature policy.');
  const accepted = signaturePolicies?.some(
    ({ identifier, digest }) =>
      identifier === claimed?.identifier && (digest === undefined || digest === claimed.digest),
  );
  if (accepted === false)
    throw new SignatureError('properties', 'The signature is not made under an accepted signature policy.');
}
