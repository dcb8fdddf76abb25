import type { X509Certificate } from 'node:crypto';
import { TrustError } from '../../security/pki/errors.js';
import { quotedSubject } from '../../security/pki/names.js';
import type { CertificatePath } from '../../security/pki/paths.js';
import { type TrustQuery, TrustStore } from '../../security/pki/trust.js';
import { verifyDocument } from '../../security/xades/document.js';
import type { XmlDocument } from '../../xml/tree.js';
import type { HubContext } from './settings.js';

/** Who of the declarant's registered certificates signed all of a document. Throws a `SignatureError`. */
export async function verifySigned(
  { trust, trustOptions, settings }: HubContext,
  document: XmlDocument,
  certificates: readonly X509Certificate[],
): Promise<X509Certificate> {
  async function verify(certificate: X509Certificate, query?: TrustQuery): Promise<CertificatePath> {
    if (!certificates.some(({ raw }) => raw.equals(certificate.raw))) {
      const message = `The certificate ${quotedSubject(certificate)} is not registered for this communication id.`;
      throw new TrustError('untrusted', message);
    }
    // Being registered is enough, but an authority that we know may have revoked it.
    return trust.verify(certificate, query).catch((error: unknown) => {
      if (!(error instanceof TrustError) || error.code !== 'untrusted') throw error;
      return new TrustStore({ ...trustOptions, anchors: [certificate] }).verify(certificate, query);
    });
  }
  const policy = { trust: { verify }, certificates, algorithms: settings, covering: [document.root] };
  return (await verifyDocument(document, policy)).signers[0];
}
