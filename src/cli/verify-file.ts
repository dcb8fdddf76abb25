import type { X509Certificate } from 'node:crypto';
import { readCertificates } from '../security/pki/certificate.js';
import { TrustError } from '../security/pki/errors.js';
import { WEAK_ALGORITHMS } from '../security/signature/algorithms.js';
import type { DocumentPolicy } from '../security/xades/document.js';
import { judgeDocument } from '../security/xades/judge.js';
import type { Verdict } from '../security/xades/verdict.js';
import { FILE_LIMITS, readInput, readXmlInput } from './input-file.js';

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
  const document = readXmlInput(file);
  const [certificates, anchors] = [certificatesOf(flags.cert), certificatesOf(flags.trust)];
  return judgeDocument(document, {
    policy: flags.signatureOnly ? undefined : await policyOf(flags, certificates, anchors),
    certificates: [...certificates, ...anchors],
    checksRevocation: Boolean(flags.crl ?? flags.fetchCrls),
    embedded: flags.embedded,
    canonical: flags.canonical,
    inline: true,
    limits: FILE_LIMITS,
  });
}

async function policyOf(
  flags: VerifyFlags,
  certificates: X509Certificate[],
  anchors: X509Certificate[],
): Promise<DocumentPolicy> {
  // The ASN.1 library takes longer to load than most documents take to verify.
  const [{ TrustStore }, { RevocationChecker }, { readCrls }] = await Promise.all([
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
  return {
    trust: flags.trust ? storeOf(anchors) : NOBODY,
    timeStampTrust: flags.tsaTrust && storeOf(certificatesOf(flags.tsaTrust)),
    algorithms: allowWeak ? WEAK_ALGORITHMS : {},
  };
}

function certificatesOf(files: readonly string[] = []): X509Certificate[] {
  return files.flatMap((file) => readInput(file, readCertificates));
}
