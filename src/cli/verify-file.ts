import type { X509Certificate } from 'node:crypto';
import { readCertificates } from '../security/pki/certificate.js';
import { TrustError } from '../security/pki/errors.js';
import { ANY_ALGORITHM } from '../security/signature/algorithms.js';
import { embeddedDocument } from '../security/signature/embedded.js';
import { type Problem, problemOf } from '../security/signature/errors.js';
import { certificatesIn } from '../security/signature/key-info.js';
import { findSignatures } from '../security/signature/syntax.js';
import { inspectSignatures } from '../security/signature/verify.js';
import { contentOf, signaturesCovering } from '../security/xades/content.js';
import type { DocumentPolicy, DocumentSignatureReport } from '../security/xades/document.js';
import { childrenNamed, type XmlDocument } from '../xml/tree.js';
import { FILE_LIMITS, readInput, readXmlInput } from './input-file.js';
import { describeSignature, type Verdict } from './verify-report.js';

export interface VerifyFlags {
  readonly trust?: readonly string[];
  readonly signatureOnly?: boolean;
  readonly json?: boolean;
  readonly canonical?: boolean;
  readonly embedded?: boolean;
  readonly cert?: readonly string[];
  readonly crl?: readonly string[];
  readonly fetchCrls?: boolean;
  readonly tsaTrust?: readonly string[];
  readonly at?: Date;
  readonly allowWeak?: boolean;
}

const NOBODY: DocumentPolicy['trust'] = {
  verify: () => Promise.reject(new TrustError('untrusted', 'Nobody is trusted: pass --trust, or --signature-only.')),
};

export async function verifyFile(file: string, flags: VerifyFlags): Promise<Verdict> {
  let document = readXmlInput(file);
  const payload = flags.embedded && findSignatures(document.root).find(({ parent }) => parent?.name !== 'Security');
  if (payload) document = await embeddedDocument(payload.parent ?? payload, FILE_LIMITS);

  const problems: Problem[] = [];
  const warnings: string[] = [];
  const reports = await inspect(document, flags).catch((error: unknown) => {
    problems.push(problemOf(error));
    return [];
  });
  if (reports.length + problems.length === 0)
    problems.push({ code: 'unsigned', message: 'The document is not signed.' });

  const valid = reports.length > 0 && reports.every((report) => report.problems.length === 0);
  if (valid) {
    const coverage = reports.map((report) => ({
      ...report,
      signed: report.references.flatMap(({ signed }) => signed),
    }));
    const { root } = document;
    const isEnvelope = root.name === 'Envelope' && reports.some(({ element }) => element.parent?.name === 'Security');
    const content = isEnvelope ? childrenNamed(root, root.namespace, 'Body') : contentOf(document);
    if (signaturesCovering(content, coverage).length === 0) {
      const message = isEnvelope
        ? "No signature covers the envelope's Body."
        : 'Only a part of the document is signed.';
      if (isEnvelope && !flags.signatureOnly) problems.push({ code: 'not-covered', message });
      else warnings.push(message);
    }
    if (flags.signatureOnly) warnings.push('Trust, XAdES properties and algorithm strength were not checked.');
    else if (!flags.crl && !flags.fetchCrls) warnings.push('Revocation was not checked.');
  }
  return {
    valid: valid && problems.length === 0,
    problems: [...problems, ...reports.flatMap((report) => report.problems)],
    warnings,
    signatures: reports.map((report) => describeSignature(report, flags.canonical)),
  };
}

async function inspect(document: XmlDocument, flags: VerifyFlags): Promise<DocumentSignatureReport[]> {
  const certificates = certificatesOf(flags.cert);
  const anchors = certificatesOf(flags.trust);
  const known = [...certificates, ...anchors];
  const options = { exhaustive: true, inline: true, keepDigested: flags.canonical };
  if (flags.signatureOnly) {
    return inspectSignatures(findSignatures(document.root), {
      ...options,
      algorithms: ANY_ALGORITHM,
      resolveKey: (keyInfo) => certificatesIn(keyInfo, known),
    });
  }

  // The ASN.1 library takes longer to load than most documents take to verify.
  const [{ inspectDocument }, { TrustStore }, { RevocationChecker }, { readCrls }] = await Promise.all([
    import('../security/xades/document.js'),
    import('../security/pki/trust.js'),
    import('../security/pki/revocation.js'),
    import('../security/pki/crl.js'),
  ]);
  const { allowWeak, fetchCrls = false } = flags;
  const clock = (): Date => flags.at ?? new Date();
  const crls = flags.crl?.map((file) => readInput(file, (bytes) => (readCrls(bytes), bytes)));
  const revocation =
    crls || fetchCrls
      ? new RevocationChecker({ mode: 'strict', crls, distributionPoints: fetchCrls, clock })
      : undefined;
  const storeOf = (trusted: X509Certificate[]): DocumentPolicy['trust'] =>
    new TrustStore({ anchors: trusted, intermediates: certificates, revocation, allowWeak, clock });
  const policy: DocumentPolicy = {
    trust: flags.trust ? storeOf(anchors) : NOBODY,
    timeStampTrust: flags.tsaTrust && storeOf(certificatesOf(flags.tsaTrust)),
    algorithms: allowWeak ? { allowSha1: true, minKeyBits: 1024 } : {},
    certificates: known,
  };
  return inspectDocument(document, policy, options);
}

function certificatesOf(files: readonly string[] = []): X509Certificate[] {
  return files.flatMap((file) => readInput(file, readCertificates));
}
