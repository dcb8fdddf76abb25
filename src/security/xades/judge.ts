import type { X509Certificate } from 'node:crypto';
import type { XmlLimits } from '../../xml/parse.js';
import { childrenNamed, type XmlDocument } from '../../xml/tree.js';
import { ANY_ALGORITHM } from '../signature/algorithms.js';
import { embeddedDocument } from '../signature/embedded.js';
import { type Problem, problemOf } from '../signature/errors.js';
import { certificatesIn } from '../signature/key-info.js';
import { findSignatures } from '../signature/syntax.js';
import { inspectSignatures } from '../signature/verify.js';
import { contentOf, signaturesCovering } from './content.js';
import type { DocumentPolicy, DocumentSignatureReport } from './document.js';
import { describeSignature, type Verdict } from './verdict.js';

interface JudgeOptions {
  /** Without one, only the cryptography is judged. */
  readonly policy: DocumentPolicy | undefined;
  /** Certificates to try when a signature carries none. */
  readonly certificates?: readonly X509Certificate[];
  readonly checksRevocation: boolean;
  /** Judges the element that holds the signature as a document of its own. */
  readonly embedded?: boolean;
  /** Adds the bytes that were digested and signed. */
  readonly canonical?: boolean;
  /** Does all the work on this thread, for a process that serves nobody else. */
  readonly inline?: boolean;
  readonly limits: XmlLimits;
}

/** Explains every signature of a document or a SOAP envelope, for a person. */
export async function judgeDocument(whole: XmlDocument, options: JudgeOptions): Promise<Verdict> {
  const { policy, embedded, limits } = options;
  const payload = embedded && findSignatures(whole.root).find(({ parent }) => parent?.name !== 'Security');
  const document = payload ? await embeddedDocument(payload.parent ?? payload, limits) : whole;

  const problems: Problem[] = [];
  const warnings: string[] = [];
  const reports = await inspect(document, options).catch((error: unknown) => {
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
      if (isEnvelope && policy) problems.push({ code: 'not-covered', message });
      else warnings.push(message);
    }
    if (!policy) warnings.push('Trust, XAdES properties and algorithm strength were not checked.');
    else if (!options.checksRevocation) warnings.push('Revocation was not checked.');
  }
  return {
    valid: valid && problems.length === 0,
    problems: [...problems, ...reports.flatMap((report) => report.problems)],
    warnings,
    signatures: reports.map((report) => describeSignature(report, options.canonical)),
  };
}

async function inspect(
  document: XmlDocument,
  { policy, certificates, canonical, inline }: JudgeOptions,
): Promise<DocumentSignatureReport[]> {
  const options = { exhaustive: true, inline, keepDigested: canonical };
  if (policy) return (await import('./document.js')).inspectDocument(document, { ...policy, certificates }, options);
  return inspectSignatures(findSignatures(document.root), {
    ...options,
    algorithms: ANY_ALGORITHM,
    resolveKey: (keyInfo) => certificatesIn(keyInfo, certificates),
  });
}
