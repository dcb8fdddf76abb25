import type { X509Certificate } from 'node:crypto';
import { serialNumberOf } from '../../security/pki/certificate.js';
import { detailsOf } from '../../security/pki/details.js';
import { TrustError } from '../../security/pki/errors.js';
import type { CertificatePath } from '../../security/pki/paths.js';
import type { TrustQuery } from '../../security/pki/trust.js';
import { SignatureError, type SignatureErrorCode } from '../../security/signature/errors.js';
import { verifyDocument } from '../../security/xades/document.js';
import { attributeOf, findElements, type XmlDocument } from '../../xml/tree.js';
import type { ServiceContext } from '../service.js';
import { signatureOf } from './notification.js';
import type { Attributes } from './settings.js';

/** Why the ECR gateway turns a notification away. The message is its own wording; the detail is ours. */
export class GatewayRefusal extends Error {
  constructor(
    reason: string,
    readonly detail: string,
  ) {
    super(reason);
  }
}

const FAILED = 'Verify sign SMIME/XML failed';
const CHANGED = `${FAILED} due to message changes`;
const CHAIN = `${FAILED} due to the incorrect certificate chain or certificate revocation`;
const WEAK = 'Strong RSA key (2048bit) and SHA2 digest required';
const REASONS: Partial<Record<SignatureErrorCode, string>> = {
  changed: CHANGED,
  'not-covered': CHANGED,
  weak: WEAK,
  untrusted: CHAIN,
  expired: CHAIN,
  'not-yet-valid': CHAIN,
  revoked: CHAIN,
  'key-usage': CHAIN,
};

interface Filing {
  readonly account: string;
  readonly company: string;
  readonly receivedAt: Date;
}

/** The checks of the ECR gateway, which stands between ORO and customs. Throws a {@link GatewayRefusal}. */
export async function passGateway(
  notification: XmlDocument,
  { account, company, receivedAt }: Filing,
  { accounts, trust }: Pick<ServiceContext<unknown, Attributes>, 'accounts' | 'trust'>,
): Promise<X509Certificate> {
  if (!(await accounts.find(account))?.attributes.permit) {
    throw new GatewayRefusal('ID for declarant is unknown', `The account '${account}' has no communication permit.`);
  }
  const signer = await verifiedSigner(notification, async (certificate, query) => {
    const keyType = certificate.publicKey.asymmetricKeyType ?? 'unknown';
    if (keyType !== 'rsa' && keyType !== 'dsa') {
      const reason = `Invalid certificate asymmetric algorithm: ${keyType.toUpperCase()}`;
      throw new GatewayRefusal(reason, 'The key must be RSA or DSA.');
    }
    return trust.verify(certificate, { ...query, at: receivedAt }).catch((error: unknown) => {
      if (!(error instanceof TrustError) || error.code !== 'weak') throw error;
      const hash = detailsOf(certificate).signatureHash ?? 'unknown';
      throw new GatewayRefusal(`Invalid certificate signature algorithm: ${hash}`, error.message);
    });
  });
  if ((await accounts.withCertificate(signer))?.attributes.company === company) return signer;
  const reason = `${FAILED} due to the unauthorized certificate. Certificate number: ${serialNumberOf(signer)}`;
  throw new GatewayRefusal(reason, `No enabled account of ${company} has this certificate.`);
}

async function verifiedSigner(
  notification: XmlDocument,
  verify: (certificate: X509Certificate, query?: TrustQuery) => Promise<CertificatePath>,
): Promise<X509Certificate> {
  const signature = signatureOf(notification.root);
  const signatures = signature ? [signature] : [];
  const sha3 =
    signature && findElements(signature, (one) => /#(ecdsa-)?sha3-/.test(attributeOf(one, 'Algorithm') ?? ''));
  if (sha3?.length) throw new GatewayRefusal(WEAK, 'The signature uses SHA-3.');
  try {
    return (await verifyDocument(notification, { trust: { verify }, level: 'BES', signatures })).signers[0];
  } catch (error) {
    // A revocation list that is out of reach is no verdict on the sender, so the job tries again.
    if (!(error instanceof SignatureError) || error.code === 'revocation-unknown') throw error;
    throw new GatewayRefusal(REASONS[error.code] ?? FAILED, error.message);
  }
}
